import { HttpException } from '@nestjs/common';
import { deny, type Denied } from '#access';
import { FhirInputError } from '#fhir';
import { AccessDeniedError } from '#nest-auth';
import { isDatabaseOutage } from './database-outage.js';

export interface ApiErrorDetails {
  /** Messages by field, for a body that fails validation. */
  readonly errors?: Record<string, string[]>;
  /** A FHIR issue type, where the status alone does not give the right one. */
  readonly issue?: string;
  /** The denial behind this error. A 404 may hide one, so it goes to the audit trail and never to the caller. */
  readonly decision?: Denied;
  readonly retryAfterSeconds?: number;
  /** What the FHIR server answered, where that has no meaning of its own for the caller. */
  readonly upstreamStatus?: number;
  /** For the log alone. */
  readonly cause?: unknown;
}

const BY_STATUS: Record<number, [code: string, issue: string] | undefined> = {
  400: ['BAD_REQUEST', 'invalid'],
  401: ['UNAUTHORIZED', 'login'],
  403: ['FORBIDDEN', 'forbidden'],
  404: ['NOT_FOUND', 'not-found'],
  405: ['BAD_REQUEST', 'not-supported'],
  406: ['BAD_REQUEST', 'not-supported'],
  409: ['CONFLICT', 'conflict'],
  410: ['NOT_FOUND', 'deleted'],
  412: ['CONFLICT', 'conflict'],
  413: ['BAD_REQUEST', 'too-costly'],
  415: ['BAD_REQUEST', 'not-supported'],
  429: ['RATE_LIMITED', 'throttled'],
  502: ['UPSTREAM_ERROR', 'transient'],
  503: ['UPSTREAM_ERROR', 'transient'],
  504: ['UPSTREAM_ERROR', 'timeout'],
};

/** An error whose message is safe to return. It is shown as an OperationOutcome on `/fhir`, and as JSON elsewhere. */
export class ApiError extends Error {
  constructor(
    readonly status: number,
    message: string,
    readonly details: ApiErrorDetails = {},
  ) {
    super(message, { cause: details.cause });
  }

  static denied(decision: Denied): ApiError {
    return new ApiError(403, decision.message, { decision });
  }

  /** The one answer, and the one denial in the trail, for something that is absent and for something that is another's. */
  static notYours(message: string): ApiError {
    return new ApiError(404, message, { decision: deny('absent', 'Ownership', 'nothing of yours has this id.') });
  }

  /** Whatever is not known to be safe becomes a bare 500. */
  static from(error: unknown): ApiError {
    if (error instanceof ApiError) return error;
    if (error instanceof AccessDeniedError) return ApiError.denied(error.decision);
    if (error instanceof FhirInputError) return new ApiError(error.status, error.message, { issue: error.issue });
    if (error instanceof HttpException) {
      const status = error.getStatus();
      const unrouted = status === 404 && error.message.startsWith('Cannot ');
      return new ApiError(status, unrouted ? 'There is no such route.' : error.message, { cause: error.cause });
    }
    if (isDatabaseOutage(error)) return new ApiError(503, 'PostgreSQL cannot be reached.', { cause: error });
    const { code, statusCode = 500 } = error as { code?: unknown; statusCode?: number };
    if (String(code).startsWith('FST_') && statusCode < 500) return new ApiError(statusCode, (error as Error).message);
    return new ApiError(500, 'Something went wrong in the gateway. Its log has the cause, under this request id.', {
      cause: error,
    });
  }

  get code(): string {
    return this.names[0];
  }

  toOperationOutcome() {
    const code = this.details.issue ?? this.names[1];
    return { resourceType: 'OperationOutcome', issue: [{ severity: 'error', code, diagnostics: this.message }] };
  }

  private get names(): [string, string] {
    return (
      BY_STATUS[this.status] ?? (this.status < 500 ? ['BAD_REQUEST', 'processing'] : ['INTERNAL_ERROR', 'exception'])
    );
  }
}
