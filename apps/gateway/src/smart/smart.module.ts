import { Global, Module } from '@nestjs/common';
import { AppRegistry } from './apps/app-registry.js';
import { AppsController } from './apps/apps.controller.js';
import { Apps } from './apps/apps.js';
import { RegistrationController } from './apps/registration.controller.js';
import { BrandController } from './discovery/brand.controller.js';
import { DiscoveryController } from './discovery/discovery.controller.js';
import { Grants } from './grants/grants.js';
import { SmartIdentities } from './grants/smart-identities.js';
import { SmartTokens } from './grants/smart-tokens.js';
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
    AppsController,
    AuthorizeController,
    BrandController,
    DiscoveryController,
    RegistrationController,
    TokenController,
  ],
  providers: [
    AppRegistry,
    Apps,
    Grants,
    IdTokenKeys,
    Introspection,
    OAuthErrors,
    OAuthServer,
    ProviderParts,
    Records,
    Secrets,
    SmartIdentities,
    SmartTokens,
    Sweeper,
  ],
  exports: [Apps, SmartIdentities, SmartTokens],
})
export class SmartModule {}
