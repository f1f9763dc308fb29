import KeycloakAdminClient, { NetworkError } from '@keycloak/keycloak-admin-client';
import { Inject, Injectable } from '@nestjs/common';
import { ApiError } from '../../platform/errors/api-error.js';
import { ClientCredentials, TokenRefusedError } from '../../platform/oauth-client/client-credentials.js';
import { SETTINGS, type Settings } from '../../platform/settings/settings.js';

/** The HTTP status that Keycloak answered with, if it answered. */
export const keycloakStatus = (error: unknown): number | undefined =>
  error instanceof NetworkError ? error.response.status : undefined;

function translate(error: unknown): unknown {
  const status = keycloakStatus(error);
  if (error instanceof TokenRefusedError || status === 401 || status === 403) {
    return new ApiError(503, "Keycloak refuses the gateway's service account. Run `chartgate doctor`.", {
      cause: error,
    });
  }
  if (error instanceof ApiError || (status !== undefined && status <= 500)) return error;
  return new ApiError(503, 'Keycloak cannot be reached.', { cause: error });
}

/** Keycloak's admin API, as the gateway's service account. */
@Injectable()
export class KeycloakAdmin {
  private readonly client: KeycloakAdminClient;
  private readonly credentials: ClientCredentials;

  constructor(@Inject(SETTINGS) { keycloak }: Pick<Settings, 'keycloak'>) {
    const { url, realm, timeoutSeconds } = keycloak;
    const tokenUrl = `${url}/realms/${encodeURIComponent(realm)}/protocol/openid-connect/token`;
    this.credentials = new ClientCredentials({ ...keycloak, tokenUrl });
    this.client = new KeycloakAdminClient({ baseUrl: url, realmName: realm, timeout: timeoutSeconds * 1000 });
    this.client.registerTokenProvider({ getAccessToken: () => this.credentials.token() });
  }

  /**
   * Makes one call. An outage becomes a 503; Keycloak's own 400, 404, 409 and 500 are thrown as they are, for
   * {@link keycloakStatus}. The call is repeated once if Keycloak no longer knows the gateway's token.
   */
  async call<T>(request: (client: KeycloakAdminClient) => Promise<T>): Promise<T> {
    try {
      return await request(this.client).catch((error: unknown) => {
        if (keycloakStatus(error) !== 401) throw error;
        this.credentials.forget();
        return request(this.client);
      });
    } catch (error) {
      throw translate(error);
    }
  }
}
