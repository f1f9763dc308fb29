import { Failure } from '../api/failure';

// A whole SMART EHR launch for a public client, with no library. It trusts only the gateway that served it.

export interface Tokens {
  readonly access_token: string;
  readonly refresh_token?: string;
  readonly scope: string;
  readonly expires_in: number;
  readonly patient?: string;
  readonly encounter?: string;
  readonly fhirUser?: string;
  readonly tenant?: string;
}

const KEY = 'sample.launch';
const base = `${location.origin}/fhir`;
const redirect_uri = location.origin + location.pathname;

const base64url = (bytes: Uint8Array) =>
  btoa(String.fromCharCode(...bytes))
    .replace(/=/g, '')
    .replace(/\+/g, '-')
    .replace(/\//g, '_');
const random = () => base64url(crypto.getRandomValues(new Uint8Array(32)));

async function discover() {
  const response = await fetch(`${base}/.well-known/smart-configuration`);
  if (!response.ok) throw await Failure.of(response);
  return (await response.json()) as Record<'authorization_endpoint' | 'token_endpoint', string>;
}

export async function authorize(query: URLSearchParams): Promise<void> {
  const [state, code_verifier, client_id] = [random(), random(), query.get('client_id') ?? ''];
  sessionStorage.setItem(KEY, JSON.stringify({ state, code_verifier, client_id }));
  const request = new URLSearchParams({
    response_type: 'code',
    client_id,
    redirect_uri,
    scope: `launch ${query.get('scope') ?? 'patient/*.rs'}`.replace('launch launch ', 'launch '),
    launch: query.get('launch') ?? '',
    aud: base,
    state,
    code_challenge: base64url(
      new Uint8Array(await crypto.subtle.digest('SHA-256', new TextEncoder().encode(code_verifier))),
    ),
    code_challenge_method: 'S256',
  });
  location.replace(`${(await discover()).authorization_endpoint}?${request.toString()}`);
}

async function requestTokens(fields: Record<string, string>): Promise<Tokens> {
  const response = await fetch((await discover()).token_endpoint, {
    method: 'POST',
    body: new URLSearchParams(fields),
  });
  const body = (await response.json()) as Tokens & { error_description?: string };
  if (!response.ok) throw new Failure(body.error_description ?? 'No token was given.');
  return body;
}

export async function connect(query: URLSearchParams) {
  const {
    state,
    code_verifier = '',
    client_id = '',
  } = JSON.parse(sessionStorage.getItem(KEY) ?? '{}') as Partial<Record<string, string>>;
  sessionStorage.removeItem(KEY);
  history.replaceState(null, '', redirect_uri);
  if (query.get('state') !== state) throw new Failure("Launch this app from the console's Sandbox.");
  const code = query.get('code');
  if (!code) throw new Failure(`${query.get('error') ?? ''}: ${query.get('error_description') ?? ''}`);

  const first = await requestTokens({ grant_type: 'authorization_code', code, code_verifier, client_id, redirect_uri });
  let renewed: Promise<Tokens> | undefined;
  const get = (path: string, { access_token }: Tokens) =>
    fetch(`${base}/${path}`, { headers: { authorization: `Bearer ${access_token}` } });

  async function read<T>(path: string): Promise<T> {
    let response = await get(path, await (renewed ?? first));
    if (response.status === 401 && first.refresh_token) {
      // A refresh token works once, so reads that fail together share the refresh.
      renewed ??= requestTokens({ grant_type: 'refresh_token', refresh_token: first.refresh_token, client_id });
      response = await get(path, await renewed);
    }
    if (!response.ok) throw await Failure.of(response);
    return (await response.json()) as T;
  }
  return { tokens: first, read };
}

export type SmartClient = Awaited<ReturnType<typeof connect>>;
