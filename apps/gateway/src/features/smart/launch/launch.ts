import type { Interaction } from 'oidc-provider';
import type { Origin } from '../../../core/caller/caller.js';
import type { App } from '../apps/apps.js';
import type { EhrLaunch } from '../grants/launch-handles.js';
import { OAuthError } from '../web/oauth-error.js';
import type { SignIn } from './keycloak-login.js';

/** An authorization request that has passed its checks, in the browser that sent it. */
export interface Launch {
  readonly interaction: Interaction;
  /** `scope` lies within the app's ceiling, and `launch` is a hash. */
  readonly params: { readonly scope: string; readonly aud: string; readonly redirect_uri: string } & Partial<
    Record<'launch' | 'prompt' | 'max_age' | 'login_hint', string>
  >;
  readonly app: App;
  readonly origin: Origin;
}

/** All that is stored of a launch between its pages. Choices travel in the URL, so that Back works. */
export interface LaunchUser extends SignIn {
  readonly ehr?: EhrLaunch;
}

/** Ends the launch, and is passed on to the app. Any other error is only shown, and the launch can go on. */
export class Refusal extends OAuthError {}
