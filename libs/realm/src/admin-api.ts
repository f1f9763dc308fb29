import KeycloakAdminClient, { NetworkError } from '@keycloak/keycloak-admin-client';
import { InputError } from '#files';
import { type Json, object, objects, text } from './json.js';
import { overlay } from './overlay.js';

export type Connection = { readonly url: string; readonly authRealm?: string } & (
  | { readonly adminUser: string; readonly adminPassword: string }
  | { readonly clientId: string; readonly clientSecret: string }
);

export type Route = readonly string[];
type Method = 'GET' | 'POST' | 'PUT' | 'DELETE';

const TIMEOUT_MS = 120_000;

/** Keycloak answered, and the answer was an error. */
export class Refusal extends InputError {
  constructor(
    readonly status: number,
    readonly reason: string,
  ) {
    super(`Keycloak answered ${status}${reason && `: ${reason}`}`);
  }
}

function explain(error: unknown, url: string): InputError {
  if (error instanceof InputError) return error;
  if (error instanceof NetworkError) {
    const body = object(error.responseData);
    const reasons = [body, ...objects(body.errors)].flatMap((entry) => [
      entry.error,
      entry.errorMessage,
      entry.error_description,
    ]);
    return new Refusal(error.response.status, [...new Set(reasons.map(text).filter(Boolean))].join(': '));
  }
  const { cause, message } = error as Error;
  return new InputError(`Keycloak cannot be reached at ${url} (${text(object(cause).code) || message}).`);
}

/** One realm's admin API. Representations go through untyped, so that fields unknown here reach Keycloak. */
export class AdminApi {
  readonly #client: KeycloakAdminClient;
  readonly #login: KeycloakAdminClient;

  constructor(
    private readonly connection: Connection,
    readonly realm: string,
  ) {
    const config = { baseUrl: connection.url, timeout: TIMEOUT_MS };
    this.#login = new KeycloakAdminClient({ ...config, realmName: connection.authRealm ?? 'master' });
    this.#client = new KeycloakAdminClient({ ...config, realmName: realm });
    this.#client.registerTokenProvider({
      getAccessToken: async () => {
        if (!this.#login.accessToken || this.#login.isTokenExpired()) await this.signIn();
        return this.#login.accessToken;
      },
    });
  }

  /** The realm that the administrator belongs to, which exists even when this one does not yet. */
  ofSignIn(): AdminApi {
    return new AdminApi(this.connection, this.#login.realmName);
  }

  async signIn(): Promise<void> {
    const { connection } = this;
    try {
      await this.#login.auth(
        'clientId' in connection
          ? { grantType: 'client_credentials', clientId: connection.clientId, clientSecret: connection.clientSecret }
          : {
              grantType: 'password',
              clientId: 'admin-cli',
              username: connection.adminUser,
              password: connection.adminPassword,
            },
      );
    } catch (error) {
      const who = 'clientId' in connection ? connection.clientId : connection.adminUser;
      throw new InputError(
        `Cannot sign in to realm ${this.#login.realmName} as ${who}. ${explain(error, connection.url).message}`,
      );
    }
  }

  async #run<T>(call: Promise<T>): Promise<T> {
    try {
      return await call;
    } catch (error) {
      throw explain(error, this.connection.url);
    }
  }

  call(method: Method, route: Route, body: unknown = {}, query: Json = {}): Promise<unknown> {
    const segments = [this.realm, ...route];
    const keys = segments.map((_, index) => `segment${index}`);
    const request = this.#client.realms.makeUpdateRequest<Json, unknown, unknown>({
      method,
      path: keys.map((key) => `/{${key}}`).join(''),
      urlParamKeys: keys,
      queryParamKeys: Object.keys(query),
    });
    return this.#run(
      request({ ...query, ...Object.fromEntries(keys.map((key, index) => [key, segments[index]])) }, body),
    );
  }

  async get(route: Route): Promise<Json> {
    return object(await this.call('GET', route));
  }

  /** Keycloak resets some of the fields that a PUT leaves out, so an update is read, merge, write. */
  async merge(route: Route, fields: Json): Promise<void> {
    await this.call('PUT', route, overlay(await this.get(route), fields));
  }

  async createRealm(realm: Json): Promise<void> {
    await this.#run(this.#client.realms.create(realm));
  }

  async serverInfo(): Promise<Json> {
    return object(await this.#run(this.#client.serverInfo.find()));
  }
}
