import { Global, Module } from '@nestjs/common';
import { AppApprovals, AppTokens, CurrentIdentities } from '../../core/identity/app-access.js';
import { AppOrigins } from '../../platform/http/cors.js';
import { AppStateController } from './app-state/app-state.controller.js';
import { AppState } from './app-state/app-state.js';
import { StateAccess } from './app-state/state-access.js';
import { ConnectedAppsController } from './approvals/connected-apps.controller.js';
import { ConnectedApps } from './approvals/connected-apps.js';
import { ManageController } from './approvals/manage.controller.js';
import { Apps } from './apps/apps.js';
import { BrandController } from './discovery/brand.controller.js';
import { DiscoveryController } from './discovery/discovery.controller.js';
import { Grants } from './grants/grants.js';
import { LaunchHandles } from './grants/launch-handles.js';
import { SmartIdentities } from './grants/smart-identities.js';
import { SmartTokens } from './grants/smart-tokens.js';
import { ContextChoice } from './launch/context-choice.js';
import { DebugTokenController } from './launch/debug-token.controller.js';
import { KeycloakLogin } from './launch/keycloak-login.js';
import { LaunchFlow } from './launch/launch-flow.js';
import { LaunchPagesController } from './launch/launch-pages.controller.js';
import { LaunchesController } from './launch/launches.controller.js';
import { UserCharts } from './launch/user-chart.js';
import { AuthorizeController } from './oauth/authorize.controller.js';
import { Introspection } from './oauth/introspection.js';
import { OAuthServer } from './oauth/oauth-server.js';
import { ProviderParts } from './oauth/provider-parts.js';
import { TokenController } from './oauth/token.controller.js';
import { AppRegistry } from './registry/app-registry.js';
import { AppsController } from './registry/apps.controller.js';
import { RegistrationController } from './registry/registration.controller.js';
import { IdTokenKeys } from './store/id-token-keys.js';
import { Records } from './store/records.js';
import { Secrets } from './store/secrets.js';
import { Sweeper } from './store/sweeper.js';
import { OAuthErrors } from './web/oauth-error.js';

const FOR_LOWER_LAYERS = [
  { provide: AppApprovals, useExisting: Grants },
  { provide: AppOrigins, useExisting: Apps },
  { provide: AppTokens, useExisting: SmartTokens },
  { provide: CurrentIdentities, useExisting: SmartIdentities },
];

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
    ...FOR_LOWER_LAYERS,
  ],
  exports: [
    AppRegistry,
    Apps,
    Grants,
    LaunchHandles,
    Records,
    SmartIdentities,
    SmartTokens,
    UserCharts,
    ...FOR_LOWER_LAYERS,
  ],
})
export class SmartModule {}

@Module({ controllers: [DebugTokenController] })
export class SmartDemoModule {}
