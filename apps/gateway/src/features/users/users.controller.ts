import { Body, Controller, Delete, Get, HttpCode, Inject, Param, Post, Put, Query, Res } from '@nestjs/common';
import { ApiCreatedResponse, ApiOkResponse, ApiTags } from '@nestjs/swagger';
import type { FastifyReply } from 'fastify';
import { RequirePolicy } from '#nest-auth';
import { Audited } from '../../core/audit/audited.js';
import { type Caller, CurrentCaller } from '../../core/caller/caller.js';
import { SETTINGS, type Settings } from '../../platform/settings/settings.js';
import { ApiPage, type Page } from '../../platform/validation/page.js';
import { Invitations } from './invitations.js';
import { UserAdministration } from './user-administration.js';
import { UserDirectory } from './user-directory.js';
import { CreateUser, FhirIdentity, ReplaceRoles, Role, Session, UpdateUser, User, UserQuery } from './user.dto.js';

@ApiTags('Users')
@Controller('api/users')
@RequirePolicy('CanManageUsers')
@Audited({ category: 'admin', subject: 'User', handlerRecords: true, quietReads: true })
export class UsersController {
  constructor(
    @Inject(SETTINGS) private readonly settings: Settings,
    private readonly administration: UserAdministration,
    private readonly directory: UserDirectory,
    private readonly invitations: Invitations,
  ) {}

  @Get()
  @ApiPage(User)
  search(@CurrentCaller() { principal }: Caller, @Query() query: UserQuery): Promise<Page<User>> {
    return this.directory.search(principal.tenant, query);
  }

  @Get('roles')
  @ApiOkResponse({ type: [Role] })
  assignableRoles(): Promise<Role[]> {
    return this.directory.assignableRoles();
  }

  @Post()
  @ApiCreatedResponse({ type: User })
  async create(
    @CurrentCaller() caller: Caller,
    @Body() body: CreateUser,
    @Res({ passthrough: true }) reply: FastifyReply,
  ): Promise<User> {
    const user = await this.invitations.invite(caller, body);
    reply.header('location', `${this.settings.http.publicUrl}/api/users/${encodeURIComponent(user.id)}`);
    return user;
  }

  @Get(':id')
  @ApiOkResponse({ type: User })
  read(@CurrentCaller() { principal }: Caller, @Param('id') id: string): Promise<User> {
    return this.directory.read(principal.tenant, id);
  }

  @Put(':id')
  @ApiOkResponse({ type: User })
  update(@CurrentCaller() caller: Caller, @Param('id') id: string, @Body() body: UpdateUser): Promise<User> {
    return this.administration.update(caller, id, body);
  }

  @Put(':id/fhir-identity')
  @ApiOkResponse({ type: User })
  link(@CurrentCaller() caller: Caller, @Param('id') id: string, @Body() body: FhirIdentity): Promise<User> {
    return this.administration.link(caller, id, body);
  }

  @Get(':id/roles')
  @ApiOkResponse({ type: [Role] })
  roles(@CurrentCaller() { principal }: Caller, @Param('id') id: string): Promise<Role[]> {
    return this.directory.rolesOf(principal.tenant, id);
  }

  @Put(':id/roles')
  @ApiOkResponse({ type: [Role] })
  replaceRoles(@CurrentCaller() caller: Caller, @Param('id') id: string, @Body() body: ReplaceRoles): Promise<Role[]> {
    return this.administration.replaceRoles(caller, id, body.roles);
  }

  @Get(':id/sessions')
  @ApiOkResponse({ type: [Session] })
  sessions(@CurrentCaller() { principal }: Caller, @Param('id') id: string): Promise<Session[]> {
    return this.directory.sessionsOf(principal.tenant, id);
  }

  @Delete(':id/sessions')
  @HttpCode(204)
  endSessions(@CurrentCaller() caller: Caller, @Param('id') id: string): Promise<void> {
    return this.administration.endSessions(caller, id);
  }

  @Post(':id/deactivate')
  @HttpCode(204)
  deactivate(@CurrentCaller() caller: Caller, @Param('id') id: string): Promise<void> {
    return this.administration.deactivate(caller, id);
  }

  @Post(':id/reactivate')
  @HttpCode(204)
  reactivate(@CurrentCaller() caller: Caller, @Param('id') id: string): Promise<void> {
    return this.administration.reactivate(caller, id);
  }

  @Post(':id/send-password-reset')
  @HttpCode(204)
  sendPasswordReset(@CurrentCaller() caller: Caller, @Param('id') id: string): Promise<void> {
    return this.administration.sendPasswordReset(caller, id);
  }

  @Post(':id/require-mfa')
  @HttpCode(204)
  requireMfa(@CurrentCaller() caller: Caller, @Param('id') id: string): Promise<void> {
    return this.administration.requireMfa(caller, id);
  }
}
