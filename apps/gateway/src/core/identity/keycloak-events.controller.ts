import { Controller, HttpCode, Inject, Post, Req } from '@nestjs/common';
import { ApiExcludeController } from '@nestjs/swagger';
import type { FastifyRequest } from 'fastify';
import { Public } from '#nest-auth';
import { requireSharedSecret } from '../../platform/http/shared-secret.js';
import { SETTINGS, type Settings } from '../../platform/settings/settings.js';
import { Accounts } from './accounts.js';

const MAX_USER_ID_LENGTH = 255;

/** Keycloak's listener says only that something changed. Nothing in its message is believed: Keycloak is asked. */
@ApiExcludeController()
@Controller('internal/keycloak-events')
export class KeycloakEventsController {
  constructor(
    @Inject(SETTINGS) private readonly settings: Settings,
    private readonly accounts: Accounts,
  ) {}

  @Post()
  @Public()
  @HttpCode(204)
  async nudge(@Req() request: FastifyRequest<{ Body: { realm?: unknown; userId?: unknown } }>): Promise<void> {
    const { listenerSecret, listenerSecretAlternates } = this.settings.keycloak;
    requireSharedSecret(request, listenerSecret, 'CHARTGATE_LISTENER_SECRET', listenerSecretAlternates);
    const { realm, userId } = request.body;
    if (realm !== this.settings.keycloak.realm) return;
    await this.accounts.changed(typeof userId === 'string' && userId.length <= MAX_USER_ID_LENGTH ? userId : undefined);
  }
}
