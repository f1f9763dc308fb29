import type { Denied } from '#access';
import { valuesAt } from '#fhir';
import { ApiError } from '../../../platform/errors/api-error.js';

const UNREACHABLE = /^(ECONNREFUSED|ENOTFOUND|EAI_AGAIN|EHOSTUNREACH|ENETUNREACH|ETIMEDOUT|UND_ERR_CONNECT_TIMEOUT)$/;
/** Signs that a message is about the server's insides, or about stored resources, and not about the caller's input. */
const NOT_ABOUT_INPUT =
  /Exception|\bjava\.|\bca\.uhn\.|\borg\.(hl7|hibernate|postgresql)|\bSQL|constraint|referenced by|already have|\bpid\b/i;

export const unusableReply = (cause?: unknown) =>
  new ApiError(502, 'The FHIR server sent a reply that cannot be used.', { cause });

export const tooLate = (cause?: unknown) => new ApiError(504, 'The FHIR server did not answer in time.', { cause });

/** The one answer for a ValueSet that is absent and for another tenant's. */
export const unknownValueSet = (decision?: Denied) =>
  new ApiError(400, 'The search names a ValueSet that does not exist, or that includes one that does not.', {
    issue: 'not-supported',
    decision,
  });

/** A call that ended without a whole reply. */
export function transportFailure(error: unknown, signal: AbortSignal | undefined): ApiError {
  if (error instanceof ApiError) return error;
  if (signal?.aborted) return new ApiError(499, 'The caller hung up.');
  const code = String((error as NodeJS.ErrnoException).code);
  if (UNREACHABLE.test(code)) return new ApiError(503, 'The FHIR server cannot be reached.', { cause: error });
  if (code.endsWith('_TIMEOUT')) return tooLate(error);
  return unusableReply(error);
}

function validationMessage(outcome: unknown, baseUrl: string): string {
  const { host, hostname } = new URL(baseUrl);
  const messages = valuesAt(outcome, 'issue.diagnostics')
    .filter((text) => typeof text === 'string')
    .map((text) => text.replace(/HAPI-\d+: /g, '').slice(0, 400))
    .filter((text) => !NOT_ABOUT_INPUT.test(text) && !text.includes(host) && !text.includes(`//${hostname}`));
  return messages.length > 0 ? `: ${messages.slice(0, 5).join('; ')}` : '.';
}

/** An error status from the FHIR server. Only what it says about the caller's own input is passed on. */
export function statusFailure(status: number, outcome: unknown, baseUrl: string): ApiError {
  const cause = new Error(`The FHIR server answered ${status}`);
  if (status === 404 && /\bUnknown ValueSet\b/i.test(String(valuesAt(outcome, 'issue.diagnostics')[0])))
    return unknownValueSet();
  // HAPI's answer to a modifier that is turned off.
  if (status === 405)
    return new ApiError(400, `The FHIR server does not support the request${validationMessage(outcome, baseUrl)}`, {
      issue: 'not-supported',
    });
  switch (status) {
    case 400:
    case 422:
      return new ApiError(status, `The FHIR server refused the request${validationMessage(outcome, baseUrl)}`);
    case 409:
    case 412:
      return new ApiError(
        409,
        'The request conflicts with what is stored: the resource has changed, or is still referred to.',
      );
    case 410:
      return new ApiError(410, 'The FHIR server no longer has this. If it was a page, search again.');
    case 413:
      return new ApiError(413, "The body is larger than the FHIR server's own limit.");
    case 401:
    case 403:
      return new ApiError(502, "The FHIR server refuses the gateway's credentials, or this request.", { cause });
    case 429:
    case 503:
      return new ApiError(503, 'The FHIR server is not available.', { cause });
    default:
      return new ApiError(status === 504 ? 504 : 502, 'The FHIR server failed to answer the request.', {
        cause,
        upstreamStatus: status,
      });
  }
}

/** Many servers serve only some of R4's types, and answer a search of any other with a 404. */
export const isUnservedType = (error: unknown): boolean =>
  error instanceof ApiError && error.details.upstreamStatus === 404;
