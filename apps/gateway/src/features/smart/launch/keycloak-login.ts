import { createPublicKey } from 'node:crypto';
import { Inject, Injectable } from '@nestjs/common';
import { jwtVerify } from 'jose';
import { SigningKeys } from '#nest-auth';
import { ApiError } from '../../../platform/errors/api-error.js';
import { SETTINGS, type Settings } from '../../../platform/settings/settings.js';
import { hashOf, sameSecret, Secrets } from '../store/secrets.js';
import { smartUrls } from '../urls.js';
import { OAuthError } from '../web/oauth-error.js';

export interface SignIn {
  readonly userId: string;
  readonly sessionId?: string;
  /** Seconds since 1970. */
  readonly authTime?: number;
}

/**
 * Signs a user in at Keycloak, by the code flow. State, nonce and PKCE verifier are derived from a seed, which the
 * caller must have tied to the browser by a cookie.
 */
@Injectable()
export class KeycloakLogin {
  constructor(
    @Inject(SETTINGS) private readonly settings: Settings,
    private readonly secrets: Secrets,
    private readonly keys: SigningKeys,
  ) {}

  /** @param returnTo What the callback reads from the state, to send the browser to where its cookie is. */
  url(returnTo: string, seed: string, wishes: Record<string, string> = {}): string {
    const query = new URLSearchParams({
      ...wishes,
      client_id: this.client().client_id,
      redirect_uri: smartUrls(this.settings.http.publicUrl).callback,
      response_type: 'code',
      scope: 'openid',
      state: `${returnTo}.${this.secrets.derive('state', seed)}`,
      nonce: this.secrets.derive('nonce', seed),
      code_challenge: hashOf(this.secrets.derive('verifier', seed)),
      code_challenge_method: 'S256',
    });
    return `${this.settings.keycloak.issuer}/protocol/openid-connect/auth?${query.toString()}`;
  }

  /** Gives `undefined` if Keycloak sent the user back without signing them in. */
  async finish(seed: string, answer: URLSearchParams): Promise<SignIn | undefined> {
    // The replica that began it may have another current secret.
    const state = answer.get('state')?.split('.')[1] ?? '';
    const which = this.secrets.deriveAll('state', seed).findIndex((own) => sameSecret(state, own));
    const [nonce, verifier] = (['nonce', 'verifier'] as const).map(
      (purpose) => this.secrets.deriveAll(purpose, seed)[which],
    );
    if (!nonce || !verifier) throw new OAuthError('invalid_request', 'This sign-in was not begun in this browser.');
    const code = answer.get('code');
    if (!code) return undefined;

    const { issuer, clockToleranceSeconds: clockTolerance } = this.settings.keycloak;
    const { payload } = await jwtVerify<{ sid?: string; auth_time?: number }>(
      await this.exchange(code, verifier),
      async ({ kid = '' }) => createPublicKey((await this.keys.find(kid)) ?? ''),
      { issuer, audience: this.settings.smart.clientId, clockTolerance },
    ).catch((cause: unknown) => {
      throw new ApiError(502, "Keycloak's ID token does not verify. Run `chartgate doctor`.", { cause });
    });
    if (!payload.sub || payload.nonce !== nonce)
      throw new OAuthError('invalid_request', "Keycloak's ID token is for another sign-in.");
    return { userId: payload.sub, sessionId: payload.sid, authTime: payload.auth_time };
  }

  private async exchange(code: string, verifier: string): Promise<string> {
    const { client_id, client_secret } = this.client();
    for (const secret of [client_secret, ...(this.settings.smart.clientSecretAlternates ?? [])]) {
      const reply = await this.requestToken({ client_id, client_secret: secret, code, code_verifier: verifier });
      if (reply.id_token) return reply.id_token;
      if (reply.error === 'invalid_grant')
        throw new OAuthError('invalid_request', 'This sign-in has expired or been used.');
    }
    throw new ApiError(503, 'Keycloak refuses CHARTGATE_SMART_CLIENT_ID or CHARTGATE_SMART_CLIENT_SECRET.');
  }

  private requestToken(fields: Record<string, string>) {
    const { url, realm, timeoutSeconds } = this.settings.keycloak;
    const body = new URLSearchParams({
      ...fields,
      grant_type: 'authorization_code',
      redirect_uri: smartUrls(this.settings.http.publicUrl).callback,
    });
    return fetch(`${url}/realms/${encodeURIComponent(realm)}/protocol/openid-connect/token`, {
      method: 'POST',
      body,
      signal: AbortSignal.timeout(timeoutSeconds * 1000),
    })
      .then((response) => response.json() as Promise<{ id_token?: string; error?: string }>)
      .catch((cause: unknown) => {
        throw new ApiError(503, 'Keycloak cannot be reached.', { cause });
      });
  }

  private client() {
    const { clientId, clientSecret } = this.settings.smart;
    if (!clientSecret)
      throw new ApiError(500, 'Users cannot sign in to apps: CHARTGATE_SMART_CLIENT_SECRET is not set.');
    return { client_id: clientId, client_secret: clientSecret };
  }
}
