import { ErrorResponse, InMemoryWebStorage, UserManager, WebStorageStateStore } from 'oidc-client-ts';
import { Failure } from './failure';
import type { Api } from './types';

export const SESSION_ENDED = 'chartgate-session-ended';
const RENEW_SECONDS = 30;

let manager: UserManager;
let renewal: Promise<unknown> | undefined;

function createManager({ issuer, clientId, publicUrl }: Api['ConsoleConfig']): UserManager {
  const endpoint = (name: string) => `${issuer}/protocol/openid-connect/${name}`;
  return new UserManager({
    authority: issuer,
    metadata: {
      issuer,
      authorization_endpoint: endpoint('auth'),
      token_endpoint: endpoint('token'),
      end_session_endpoint: endpoint('logout'),
    },
    client_id: clientId,
    redirect_uri: `${publicUrl}/`,
    post_logout_redirect_uri: `${publicUrl}/`,
    // Tokens live in memory alone. After a reload, Keycloak's session gives new ones.
    userStore: new WebStorageStateStore({ store: new InMemoryWebStorage() }),
    stateStore: new WebStorageStateStore({ store: sessionStorage }),
    // Renewing on a timer would keep an unattended screen signed in for ever.
    automaticSilentRenew: false,
  });
}

/** Gives true once signed in, and false if the browser is on its way elsewhere. */
export async function signIn(config: Api['ConsoleConfig']): Promise<boolean> {
  const { href, origin, pathname, search } = location;
  const here = pathname.startsWith('/console/') ? pathname + search : '/console/';
  if (origin !== new URL(config.publicUrl).origin) {
    location.replace(config.publicUrl + here);
    return false;
  }
  manager = createManager(config);
  const state = pathname === '/' && new URLSearchParams(search).get('state');
  if (!state || !(await manager.settings.stateStore.get(state))) {
    await manager.signinRedirect({ state: here, redirectMethod: 'replace' });
    return false;
  }
  history.replaceState(null, '', '/console/');
  history.replaceState(null, '', (await manager.signinRedirectCallback(href)).state as string);
  return true;
}

export function signOut(): Promise<void> {
  sessionStorage.clear();
  return manager.signoutRedirect();
}

export const sessionEnded = (): void => void dispatchEvent(new Event(SESSION_ENDED));

function explain(error: unknown): never {
  if (!(error instanceof ErrorResponse)) throw new Failure('Keycloak cannot be reached to renew your sign-in.');
  sessionEnded();
  throw new Failure('Your session has ended.');
}

/** Requests that need a new token at the same moment share one refresh, since a refresh token may work only once. */
export async function accessToken(renew: boolean): Promise<string> {
  if (renew || ((await manager.getUser())?.expires_in ?? 0) < RENEW_SECONDS)
    renewal ??= manager
      .signinSilent()
      .catch(explain)
      .finally(() => (renewal = undefined));
  await renewal;
  return (await manager.getUser())?.access_token ?? '';
}
