import { Controller, Get, Post, Res, UseFilters } from '@nestjs/common';
import { ApiExcludeController } from '@nestjs/swagger';
import type { FastifyReply } from 'fastify';
import { bearerToken, Public } from '#nest-auth';
import { ReadsOwnBody } from '../../../platform/http/json-input.js';
import { SmartTokens, type TokenPayload } from '../grants/smart-tokens.js';
import { scopesIn } from '../scopes.js';
import { IdTokenKeys } from '../store/id-token-keys.js';
import { Records } from '../store/records.js';
import { OAuthErrorFilter } from '../web/error.filters.js';
import { readForm } from '../web/forms.js';
import { OAuthError } from '../web/oauth-error.js';
import { Introspection } from './introspection.js';
import { OAuthServer } from './oauth-server.js';

/** The endpoints that an app calls itself. Each authenticates its own callers. */
@ApiExcludeController()
@Controller('oauth')
@Public()
@ReadsOwnBody()
@UseFilters(OAuthErrorFilter)
export class TokenController {
  constructor(
    private readonly server: OAuthServer,
    private readonly keys: IdTokenKeys,
    private readonly records: Records,
    private readonly tokens: SmartTokens,
    private readonly introspection: Introspection,
  ) {}

  @Get('.well-known/openid-configuration')
  configuration(@Res() reply: FastifyReply): Promise<void> {
    return this.server.forward(reply, { url: '/.well-known/openid-configuration' });
  }

  @Get('jwks')
  jwks() {
    return this.keys.published();
  }

  @Post('token')
  async token(@Res() reply: FastifyReply): Promise<void> {
    const form = await readForm(reply.request);
    if (form.getAll('scope').length > 1) throw new OAuthError('invalid_request', 'scope must not be given twice.');
    const scopes = scopesIn(form.get('scope'));
    // A token's tenant comes from its app or its grant, whatever the request names.
    for (const name of ['scope', 'resource']) form.delete(name);

    const named = reply.request.headers.authorization ?? form.get('client_id') ?? form.get('client_assertion');
    if (!named && form.get('grant_type') === 'refresh_token' && form.get('refresh_token')) {
      // npm's fhirclient does not name a public client when it refreshes. A confidential one still has to authenticate.
      const record = await this.records.find<TokenPayload>('RefreshToken', form.get('refresh_token') ?? '');
      if (!record) throw new OAuthError('invalid_grant', 'The refresh token is unknown.');
      form.set('client_id', record.payload.clientId);
    }
    await this.server.forward(reply, { url: '/token', form, scopes });
  }

  @Post('introspect')
  async introspect(@Res() reply: FastifyReply): Promise<void> {
    const { request } = reply;
    const form = await readForm(request);
    if (!/^Bearer /i.test(request.headers.authorization ?? ''))
      return this.server.forward(reply, { url: '/introspect', form });

    const asker = await this.tokens.authenticate(bearerToken(request));
    const token = form.get('token');
    if (!token) throw new OAuthError('invalid_request', 'token is required.');
    const description = await this.introspection.describe(token, asker);
    reply.status(200).send(description);
  }

  @Post('revoke')
  async revoke(@Res() reply: FastifyReply): Promise<void> {
    await this.server.forward(reply, { url: '/revoke', form: await readForm(reply.request) });
  }
}
