import { Controller, Get, Query } from '@nestjs/common';
import { ApiOkResponse, ApiTags } from '@nestjs/swagger';
import { RequirePolicy } from '#nest-auth';
import { Audited } from '../../core/audit/audited.js';
import { type Caller, CurrentCaller } from '../../core/caller/caller.js';
import { AdminEvent, AdminEventQuery, UserEvent, UserEventQuery } from './event.dto.js';
import { KeycloakEvents } from './keycloak-events.js';

@ApiTags('Audit')
@Controller('api/audit')
@RequirePolicy('CanViewAuditLogs')
@Audited({ category: 'admin', quietReads: true })
export class EventsController {
  constructor(private readonly events: KeycloakEvents) {}

  @Get('events')
  @ApiOkResponse({ type: [UserEvent] })
  userEvents(@CurrentCaller() { principal }: Caller, @Query() query: UserEventQuery): Promise<UserEvent[]> {
    return this.events.ofUsers(principal.tenant, query);
  }

  @Get('admin-events')
  @ApiOkResponse({ type: [AdminEvent] })
  adminEvents(@CurrentCaller() { principal }: Caller, @Query() query: AdminEventQuery): Promise<AdminEvent[]> {
    return this.events.ofAdministration(principal.tenant, query);
  }
}
