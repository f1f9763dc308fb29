import type { TraceStep } from './sandbox.dto.js';

const TITLES: Record<string, string | undefined> = {
  '/oauth/authorize': 'Authorization request',
  '/oauth/launch/:uid': 'Launch page',
  '/oauth/authorize/:uid': 'Authorization response',
  '/oauth/token': 'Token request',
  '/oauth/introspect': 'Introspection',
  '/oauth/revoke': 'Revocation',
};

/** Nothing else of an OAuth request or answer enters a trace. */
const ASKED = ['client_id', 'redirect_uri', 'aud', 'response_type', 'scope', 'code_challenge_method', 'grant_type'];
const ANSWERED = ['scope', 'patient', 'encounter', 'fhirUser', 'expires_in'];
const MAX_TEXT = 2000;

/** An app may put a secret anywhere, so whatever is named or shaped like one goes. The gateway's have 43 characters. */
const withoutSecrets = (text: string) =>
  text
    .replace(/([?&][\w-]*(?:token|secret|assertion|verifier|password)=)[^&\s]*/gi, '$1[hidden]')
    .replace(/eyJ[\w.-]+|[\w-]{43,}/g, '[hidden]')
    .replace(/[\p{Cc}\p{Cs}]/gu, '\ufffd')
    .slice(0, MAX_TEXT)
    .toWellFormed();

export interface Answer extends Record<string, unknown> {
  readonly error?: string;
  readonly error_description?: string;
  readonly message?: string;
  readonly issue?: readonly { readonly diagnostics?: string }[];
}

export interface Exchange {
  readonly at: Date;
  readonly method: string;
  readonly url: string;
  readonly route: string;
  readonly status: number;
  readonly requestId: string;
  readonly params: URLSearchParams;
  readonly answer: Answer;
}

function failureOf({ status, answer: { error, error_description, message, issue } }: Exchange): string | undefined {
  if (error) return `${error}: ${error_description ?? ''}`;
  return status >= 400 ? (issue?.[0]?.diagnostics ?? message ?? `The answer was ${status}.`) : undefined;
}

function detailsOf({ params, answer }: Exchange): [string, string][] {
  const given = (name: string, value: unknown): [string, string][] =>
    typeof value === 'string' || typeof value === 'number' ? [[name, withoutSecrets(String(value))]] : [];
  return [
    ...ASKED.flatMap((name) => given(name, params.get(name))),
    ...ANSWERED.flatMap((name) => given(`granted ${name}`, answer[name])),
  ];
}

export function toStep(exchange: Exchange): TraceStep {
  const { at, method, url, route, status, requestId } = exchange;
  const [oauthTitle, failure] = [TITLES[route], failureOf(exchange)];
  return {
    at: at.toISOString(),
    title: oauthTitle ?? (route.startsWith('/fhir') ? 'FHIR call' : 'API call'),
    request: `${method} ${oauthTitle ? route : withoutSecrets(url)}`,
    status,
    requestId: withoutSecrets(requestId),
    failure: failure === undefined ? null : withoutSecrets(failure),
    details: oauthTitle ? Object.fromEntries(detailsOf(exchange)) : {},
  };
}
