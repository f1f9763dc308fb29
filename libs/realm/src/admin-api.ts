import KeycloakAdminClient, { NetworkError } from '@keycloak/keycloak-admin-client';
import { InputError } from '#files';
import { type Json, object, objects, text } from './json.js';
import { patch } from './overlay.js';

export type Connection = { readonly url: string; readonly authRealm?: string } & (
  | { readonly adminUser: string; readonly adminPassword: string }
  | { readonly clientId: string; readonly clientSecret: string }
);

export type Route = readonly string[];
type Method = 'GET' | 'POST' | 'PUT' | 'DELETE';

type Redact = (reply: string) => string;

/** The import of a large realm is one call. */
const TIMEOUT_MS = 600_000;

/** Keycloak answered, and the answer was an error. */
export class Refusal extends InputError {
  constructor(
    readonly status: number,
    readonly reason: string,
  ) {
    const isBare = status >= 500 && /^(unknown_error|$)/.test(reason);
    super(
      `Keycloak answered ${status}${isBare ? ', and gives the cause only in its own log' : reason && `: ${reason}`}`,
    );
  }
}

function explain(error: unknown, url: string, redact: Redact): InputError {
  if (error instanceof InputError) return error;
  if (error instanceof NetworkError) {
    const body = object(error.responseData);
    const reasons = [body, ...objects(body.errors)].flatMap((entry) => [
      entry.error,
      entry.errorMessage,
      entry.error_description,
    ]);
    const reason = [...new Set(reasons.map(text).filter(Boolean))].join(': ');
    return new Refusal(error.response.status, redact(reason));
  }
  const { cause, message } = error as Error;
  return new InputError(`Keycloak cannot be reached at ${url} (${text(object(cause).code) || message}).`);
}

/** One realm's admin API. Representations go through untyped, so that fields unknown here reach Keycloak. */
export class AdminApi {
  readonly #client: KeycloakAdminClient;
  #login: KeycloakAdminClient;
  #signingIn: Promise<void> | undefined;

  constructor(
    private readonly connection: Connection,
    readonly realm: string,
    private readonly redact: Redact = (reply) => reply,
  ) {
    const config = { baseUrl: connection.url, timeout: TIMEOUT_MS };
    this.#login = new KeycloakAdminClient({ ...config, realmName: connection.authRealm ?? 'master' });
    this.#client = new KeycloakAdminClient({ ...config, realmName: realm });
    this.#client.registerTokenProvider({
      getAccessToken: async () => {
        if (!this.#login.accessToken || this.#login.isTokenExpired()) {
          // Calls made side by side share one sign-in: the brute-force guard may refuse a second.
          this.#signingIn ??= this.signIn().finally(() => (this.#signingIn = undefined));
          await this.#signingIn;
        }
        return this.#login.accessToken;
      },
    });
  }

  /** The realm that the administrator belongs to, which exists even when this one does not yet. */
  ofSignIn(): AdminApi {
    return this.forRealm(this.#login.realmName);
  }

  forRealm(realm: string): AdminApi {
    const api = new AdminApi(this.connection, realm, this.redact);
    api.#login = this.#login;
    return api;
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
        `Cannot sign in to realm ${this.#login.realmName} as ${who}. ${explain(error, connection.url, this.redact).message}`,
      );
    }
  }

  async #run<T>(call: Promise<T>): Promise<T> {
    try {
      return await call;
    } catch (error) {
      throw explain(error, this.connection.url, this.redact);
    }
  }

  async call(method: Method, route: Route, body: unknown = {}, query: Json = {}): Promise<unknown> {
    const segments = [this.realm, ...route];
    const keys = segments.map((_, index) => `segment${index}`);
    const request = this.#client.realms.makeUpdateRequest<Json, unknown, unknown>({
      method,
      path: keys.map((key) => `/{${key}}`).join(''),
      urlParamKeys: keys,
      queryParamKeys: Object.keys(query),
    });
    const send = () =>
      this.#run(request({ ...query, ...Object.fromEntries(keys.map((key, index) => [key, segments[index]])) }, body));
    try {
      return await send();
    } catch (error) {
      // Keycloak's cache of roles now and then fails a call while another changes a realm. The call is rolled back.
      if (error instanceof Refusal && error.status === 500) return send();
      throw error;
    }
  }

  async get(route: Route): Promise<Json> {
    return object(await this.call('GET', route));
  }

  async list(route: Route, query: Json = {}): Promise<Json[]> {
    return objects(await this.call('GET', route, {}, query));
  }

  /** Keycloak resets some of the fields that a PUT leaves out, so an update is read, merge, write. */
  async merge(route: Route, fields: Json): Promise<void> {
    await this.call('PUT', route, patch(await this.get(route), fields));
  }

  async createRealm(realm: Json): Promise<void> {
    await this.#run(this.#client.realms.create({ ...realm, realm: this.realm }));
    // The rights over a new realm are in no token that was issued before it.
    await this.signIn();
  }

  async serverInfo(): Promise<Json> {
    return object(await this.#run(this.#client.serverInfo.find()));
  }
}
