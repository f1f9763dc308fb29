import { Controller, Get, Param, Post, Res, UseFilters } from '@nestjs/common';
import { ApiExcludeController } from '@nestjs/swagger';
import type { FastifyReply } from 'fastify';
import { Public } from '#nest-auth';
import { ReadsOwnBody } from '../../../platform/http/json-input.js';
import { scopesIn } from '../scopes.js';
import { errorPage } from '../web/error-page.js';
import { ErrorPageFilter } from '../web/error.filters.js';
import { queryOf, readForm } from '../web/forms.js';
import { sendPage } from '../web/layout.js';
import { OAuthError, OAuthErrors } from '../web/oauth-error.js';
import { OAuthServer } from './oauth-server.js';

/** The answer always goes in the query, and who the user is comes from Keycloak alone. */
const IGNORED = ['resource', 'response_mode', 'id_token_hint'];

@ApiExcludeController()
@Controller('oauth')
@Public()
@ReadsOwnBody()
@UseFilters(ErrorPageFilter)
export class AuthorizeController {
  constructor(
    private readonly server: OAuthServer,
    private readonly errors: OAuthErrors,
  ) {}

  @Get('authorize')
  byQuery(@Res() reply: FastifyReply): Promise<void> {
    return this.authorize(reply, queryOf(reply.request));
  }

  /** Passed on as a GET, for which the library's cookies can stay SameSite=Lax. */
  @Post('authorize')
  async byForm(@Res() reply: FastifyReply): Promise<void> {
    await this.authorize(reply, await readForm(reply.request));
  }

  @Get('authorize/:uid')
  resume(@Res() reply: FastifyReply, @Param('uid') uid: string): Promise<void> {
    if (!/^[\w-]+$/.test(uid)) throw new OAuthError('invalid_request', 'There is no such launch.', 404);
    return this.server.forward(reply, { url: `/authorize/${uid}` });
  }

  @Get('error')
  async explain(@Res() reply: FastifyReply): Promise<void> {
    const failure = await this.errors.read(queryOf(reply.request).get('detail'));
    if (!failure) throw new OAuthError('invalid_request', 'This link to an error is incomplete.', 404);
    sendPage(reply, errorPage(failure));
  }

  private authorize(reply: FastifyReply, params: URLSearchParams): Promise<void> {
    const scopes = scopesIn(params.get('scope'));
    const resource = params.get('resource');
    if (resource && !params.has('aud')) params.set('aud', resource);
    for (const name of IGNORED) params.delete(name);
    // The library is shown only what it has rules for. Unknown scopes are left out later, and are no error.
    if (params.getAll('scope').length === 1) params.set('scope', scopes.includes('openid') ? 'openid' : 'launch');
    if (!scopes.includes('openid')) params.delete('nonce');
    return this.server.forward(reply, { url: `/authorize?${params.toString()}`, scopes });
  }
}
