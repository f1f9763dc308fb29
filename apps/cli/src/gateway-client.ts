import { InputError, readSecret } from '#files';
import { readEnvironment } from '#gateway/platform/settings/read-settings.js';

export interface GatewayOptions {
  url?: string;
  tenant?: string;
}

export interface GatewayClient {
  readonly url: string;
  /** A reply other than 2xx becomes an InputError with the gateway's message. */
  fetch(path: string, init?: RequestInit & { headers?: Record<string, string> }): Promise<Response>;
  json<T>(method: string, path: string, body?: unknown): Promise<T>;
}

async function localStack(needed: string) {
  const stack = await import('#local-stack');
  try {
    return { stack, info: stack.readStackInfo(stack.stackHome(readEnvironment())) };
  } catch (error) {
    throw error instanceof InputError ? new InputError(`${needed} ${error.message}`) : error;
  }
}

/** On the local demo, and only there, a command with no token signs in as `admin`. */
async function demoToken(): Promise<string> {
  const needed = 'Set CHARTGATE_TOKEN to an access token.';
  const { stack, info } = await localStack(needed);
  if (!info.env.CHARTGATE_FIRST_PARTY_CLIENTS?.includes(stack.DEMO_CLIENT)) throw new InputError(needed);
  const signIn = { realm: stack.REALM, clientId: stack.DEMO_CLIENT, username: 'admin', password: stack.DEMO_PASSWORD };
  return (await stack.passwordGrant(info.keycloak.url, signIn)).access_token;
}

async function refusal(response: Response): Promise<InputError> {
  const body = (await response.json().catch(() => ({}))) as {
    message?: string;
    errors?: Record<string, string[]>;
    issue?: { diagnostics?: string }[];
  };
  const causes = [body.message ?? body.issue?.[0]?.diagnostics, ...Object.values(body.errors ?? {}).flat()];
  return new InputError(`The gateway answered ${response.status}: ${causes.filter(Boolean).join(' ')}`);
}

/** A running gateway: the one at `--url` or CHARTGATE_PUBLIC_URL, or else the local stack's. */
export async function connectGateway(options: GatewayOptions): Promise<GatewayClient> {
  const env = readEnvironment();
  const named = options.url ?? env.CHARTGATE_PUBLIC_URL;
  const url = (named ?? (await localStack('Name the gateway with --url.')).info.publicUrl).replace(/\/+$/, '');
  if (!/^https?:$/.test(URL.parse(url)?.protocol ?? '')) throw new InputError(`${url} is not an http or https URL.`);
  const given = readSecret(env, 'CHARTGATE_TOKEN')?.trim();
  // An empty file must not make the command the demo's administrator.
  if (!given && (named || env.CHARTGATE_TOKEN_FILE)) throw new InputError('Set CHARTGATE_TOKEN to an access token.');
  const token = given || (await demoToken());
  if (!/^[\x21-\x7e]+$/.test(token)) throw new InputError('CHARTGATE_TOKEN must hold the token and nothing else.');

  const send: GatewayClient['fetch'] = async (path, init = {}) => {
    const headers = {
      authorization: `Bearer ${token}`,
      ...(options.tenant && { 'x-tenant': options.tenant }),
      ...init.headers,
    };
    const response = await fetch(url + path, { ...init, headers }).catch(() => {
      throw new InputError(`The gateway at ${url} cannot be reached.`);
    });
    if (!response.ok) throw await refusal(response);
    return response;
  };
  return {
    url,
    fetch: send,
    async json<T>(method: string, path: string, body?: unknown) {
      const response = await send(path, {
        method,
        body: JSON.stringify(body),
        headers: { 'content-type': 'application/json' },
      });
      return (await response.json()) as T;
    },
  };
}
