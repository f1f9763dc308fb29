import { createPrivateKey, randomUUID, type JsonWebKey, type KeyObject } from 'node:crypto';
import { SignJWT } from 'jose';
import { InputError, readTextFile } from '#files';

export interface SignInOptions {
  readonly clientId: string;
  /** A private key: a JWK, a JWK Set, or PEM. */
  readonly keyFile: string;
  readonly keyId?: string;
  readonly tokenUrl?: string;
  readonly scope: string;
}

export const TIMEOUT_MS = 120_000;

export function unreachable(url: string): () => never {
  return () => {
    throw new InputError(`${new URL(url).origin} cannot be reached.`);
  };
}

function readKey({ keyFile, keyId }: SignInOptions): { key: KeyObject; kid?: string } {
  const text = readTextFile(keyFile, 1 << 20);
  try {
    if (!text.trimStart().startsWith('{')) return { key: createPrivateKey(text), kid: keyId };
    const parsed = JSON.parse(text) as JsonWebKey & { keys?: JsonWebKey[] };
    const jwk = (parsed.keys ?? [parsed]).find(({ d, kid }) => d && (!keyId || !kid || kid === keyId)) ?? {};
    return { key: createPrivateKey({ key: jwk, format: 'jwk' }), kid: keyId ?? (jwk.kid as string | undefined) };
  } catch {
    throw new InputError(`${keyFile} holds no private key, as a JWK, a JWK Set or PEM.`);
  }
}

async function discoverTokenUrl(base: string): Promise<string> {
  const response = await fetch(`${base}/.well-known/smart-configuration`, {
    signal: AbortSignal.timeout(TIMEOUT_MS),
  }).catch(unreachable(base));
  const { token_endpoint: url } = (await response.json().catch(() => ({}))) as { token_endpoint?: string };
  if (!url) throw new InputError(`${base} does not publish its token endpoint. Name it with --token-url.`);
  return url;
}

/** SMART Backend Services. Gives a function for the current token, which it renews as needed. */
export async function backendSignIn(base: string, options: SignInOptions): Promise<() => Promise<string>> {
  const { clientId, scope } = options;
  const { key, kid } = readKey(options);
  const tokenUrl = options.tokenUrl ?? (await discoverTokenUrl(base));
  let [token, renewAt] = ['', 0];
  return async () => {
    if (Date.now() < renewAt) return token;
    const assertion = await new SignJWT({ iss: clientId, sub: clientId, aud: tokenUrl, jti: randomUUID() })
      .setProtectedHeader({ alg: key.asymmetricKeyType === 'ec' ? 'ES384' : 'RS384', typ: 'JWT', kid })
      .setExpirationTime('4m')
      .sign(key);
    const form = {
      grant_type: 'client_credentials',
      scope,
      client_assertion_type: 'urn:ietf:params:oauth:client-assertion-type:jwt-bearer',
      client_assertion: assertion,
    };
    const response = await fetch(tokenUrl, {
      method: 'POST',
      body: new URLSearchParams(form),
      redirect: 'error',
      signal: AbortSignal.timeout(TIMEOUT_MS),
    }).catch(unreachable(tokenUrl));
    const body = (await response.json().catch(() => ({}))) as {
      access_token?: string;
      expires_in?: number;
      error?: string;
      error_description?: string;
    };
    if (!body.access_token)
      throw new InputError(
        `The source refused the sign-in (${response.status}): ${[body.error, body.error_description].filter(Boolean).join(', ')}`,
      );
    renewAt = Date.now() + (body.expires_in ?? 60) * 800;
    return (token = body.access_token);
  };
}
