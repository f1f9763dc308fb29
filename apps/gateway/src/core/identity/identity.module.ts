import { Global, Module } from '@nestjs/common';
import type { Policy } from '#access';
import {
  AccessGuard,
  Authenticator,
  KeycloakJwtStrategy,
  KeycloakTokens,
  POLICY,
  SigningKeys,
  TOKEN_OPTIONS,
  type TokenOptions,
} from '#nest-auth';
import { SETTINGS, type Settings } from '../../platform/settings/settings.js';
import { AccountReader } from './account-reader.js';
import { Accounts } from './accounts.js';
import { KeycloakAdmin } from './keycloak-admin.js';
import { KeycloakEventsController } from './keycloak-events.controller.js';
import { MeController } from './me.controller.js';
import { Restrictions } from './restrictions.js';
import { TokenAuthenticator } from './token-authenticator.js';

@Global()
@Module({
  controllers: [MeController, KeycloakEventsController],
  providers: [
    {
      provide: TOKEN_OPTIONS,
      inject: [SETTINGS, POLICY],
      useFactory: ({ keycloak, access }: Settings, { roles }: Policy): TokenOptions => ({
        ...keycloak,
        ...access,
        roles,
      }),
    },
    { provide: Authenticator, useClass: TokenAuthenticator },
    AccessGuard,
    AccountReader,
    Accounts,
    KeycloakAdmin,
    KeycloakJwtStrategy,
    KeycloakTokens,
    Restrictions,
    SigningKeys,
  ],
  exports: [AccessGuard, Accounts, KeycloakAdmin, Restrictions, SigningKeys],
})
export class IdentityModule {}
