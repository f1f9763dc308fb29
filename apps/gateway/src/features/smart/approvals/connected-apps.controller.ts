import { Controller, Delete, Get, HttpCode, Param, Req } from '@nestjs/common';
import { ApiOkResponse, ApiTags } from '@nestjs/swagger';
import type { FastifyRequest } from 'fastify';
import type { Identity } from '#access';
import { SignedIn } from '#nest-auth';
import { Audited } from '../../../core/audit/audited.js';
import { CurrentIdentity, originOf } from '../../../core/caller/caller.js';
import { ApiError } from '../../../platform/errors/api-error.js';
import { ConnectedApp } from './connected-app.dto.js';
import { ConnectedApps } from './connected-apps.js';

function requireFound(found: boolean): void {
  if (!found) throw ApiError.notYours('You have given no such approval, or it has ended.');
}

@ApiTags('Me')
@Controller('api/me/apps')
@SignedIn({ tenant: false })
@Audited({ category: 'auth', subject: 'App', handlerRecords: true, quietReads: true })
export class ConnectedAppsController {
  constructor(private readonly apps: ConnectedApps) {}

  @Get()
  @ApiOkResponse({ type: [ConnectedApp] })
  list(@CurrentIdentity() { id }: Identity): Promise<ConnectedApp[]> {
    return this.apps.list(id);
  }

  @Delete(':id')
  @HttpCode(204)
  async revokeApp(@CurrentIdentity() user: Identity, @Req() request: FastifyRequest, @Param('id') id: string) {
    requireFound(await this.apps.revoke(user.id, originOf(request), id));
  }

  @Delete(':id/grants/:grantId')
  @HttpCode(204)
  async revokeGrant(
    @CurrentIdentity() user: Identity,
    @Req() request: FastifyRequest,
    @Param('id') id: string,
    @Param('grantId') grantId: string,
  ) {
    requireFound(await this.apps.revoke(user.id, originOf(request), id, grantId));
  }
}
