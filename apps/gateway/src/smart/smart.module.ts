import { Global, Module } from '@nestjs/common';
import { AppStateController } from './app-state/app-state.controller.js';
import { AppState } from './app-state/app-state.js';
import { StateAccess } from './app-state/state-access.js';
import { AppRegistry } from './apps/app-registry.js';
import { AppsController } from './apps/apps.controller.js';
import { Apps } from './apps/apps.js';
import { RegistrationController } from './apps/registration.controller.js';
import { BrandController } from './discovery/brand.controller.js';
import { DiscoveryController } from './discovery/discovery.controller.js';
import { ConnectedAppsController } from './grants/connected-apps.controller.js';
import { ConnectedApps } from './grants/connected-apps.js';
import { DebugTokenController } from './grants/debug-token.controller.js';
import { Grants } from './grants/grants.js';
import { ManageController } from './grants/manage.controller.js';
import { SmartIdentities } from './grants/smart-identities.js';
import { SmartTokens } from './grants/smart-tokens.js';
import { ContextChoice } from './launch/context-choice.js';
import { KeycloakLogin } from './launch/keycloak-login.js';
import { LaunchFlow } from './launch/launch-flow.js';
import { LaunchHandles } from './launch/launch-handles.js';
import { LaunchPagesController } from './launch/launch-pages.controller.js';
import { LaunchesController } from './launch/launches.controller.js';
import { UserCharts } from './launch/user-chart.js';
import { AuthorizeController } from './oauth/authorize.controller.js';
import { Introspection } from './oauth/introspection.js';
import { OAuthErrors } from './oauth/oauth-error.js';
import { OAuthServer } from './oauth/oauth-server.js';
import { ProviderParts } from './oauth/provider-parts.js';
import { TokenController } from './oauth/token.controller.js';
import { IdTokenKeys } from './store/id-token-keys.js';
import { Records } from './store/records.js';
import { Secrets } from './store/secrets.js';
import { Sweeper } from './store/sweeper.js';

@Global()
@Module({
  controllers: [
    AppStateController,
    AppsController,
    AuthorizeController,
    BrandController,
    ConnectedAppsController,
    DiscoveryController,
    LaunchPagesController,
    LaunchesController,
    ManageController,
    RegistrationController,
    TokenController,
  ],
  providers: [
    AppRegistry,
    AppState,
    Apps,
    ConnectedApps,
    ContextChoice,
    Grants,
    IdTokenKeys,
    Introspection,
    KeycloakLogin,
    LaunchFlow,
    LaunchHandles,
    OAuthErrors,
    OAuthServer,
    ProviderParts,
    Records,
    Secrets,
    SmartIdentities,
    SmartTokens,
    StateAccess,
    Sweeper,
    UserCharts,
  ],
  exports: [AppRegistry, Apps, Grants, LaunchHandles, Records, SmartIdentities, SmartTokens, UserCharts],
})
export class SmartModule {}

@Module({ controllers: [DebugTokenController] })
export class SmartDemoModule {}
