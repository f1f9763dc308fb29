import { Body, Controller, Inject, Post, Req, UseFilters } from '@nestjs/common';
import { ApiExcludeController } from '@nestjs/swagger';
import type { FastifyRequest } from 'fastify';
import { bearerToken, Public } from '#nest-auth';
import { AuditTrail } from '../../../core/audit/audit-trail.js';
import { originOf } from '../../../core/caller/caller.js';
import { ApiError } from '../../../platform/errors/api-error.js';
import { SETTINGS, type Settings } from '../../../platform/settings/settings.js';
import { serviceIdentity } from '../grants/smart-identities.js';
import { isServiceScope, scopesIn } from '../scopes.js';
import { Records } from '../store/records.js';
import { OAuthErrorFilter } from '../web/error.filters.js';
import { OAuthError } from '../web/oauth-error.js';
import { AppRegistry } from './app-registry.js';
import { auditedOf } from './apps.controller.js';

const badToken = () =>
  new OAuthError(
    'invalid_token',
    'Registration needs an unused initial access token, from an administrator, as a bearer token.',
    401,
  );

function asRegistrationError(error: unknown): never {
  if (!(error instanceof ApiError) || !error.details.errors) throw error;
  const causes = Object.entries(error.details.errors).map(([field, messages]) => `${field}: ${messages.join(', ')}.`);
  const onRedirect = causes.some((cause) => cause.startsWith('redirect_uris'));
  throw new OAuthError(onRedirect ? 'invalid_redirect_uri' : 'invalid_client_metadata', causes.join(' '));
}

/** RFC 7591. An app belongs to the tenant of its initial access token; without one, in demo mode, to none. */
@ApiExcludeController()
@Controller('oauth/register')
@UseFilters(OAuthErrorFilter)
export class RegistrationController {
  constructor(
    @Inject(SETTINGS) private readonly settings: Settings,
    private readonly registry: AppRegistry,
    private readonly records: Records,
    private readonly audit: AuditTrail,
  ) {}

  @Post()
  @Public()
  async register(@Req() request: FastifyRequest, @Body() body: object) {
    const token = request.headers.authorization && bearerToken(request);
    const invitation = token
      ? await this.records.findLive<{ tenant: string; issuedBy: string }>('RegistrationToken', token)
      : undefined;
    if (!invitation && (token || !this.settings.general.demo)) throw badToken();

    const metadata = await this.registry.check(body).catch(asRegistrationError);
    if (scopesIn(metadata.scope).some(isServiceScope))
      throw new OAuthError('invalid_client_metadata', 'Only an administrator can give system/ scopes, at /api/apps.');
    if (!token || !invitation) return this.registry.create(null, metadata);

    if (!(await this.records.consume('RegistrationToken', token))) throw badToken();
    const { tenant, issuedBy } = invitation;
    return this.audit.change(
      { principal: { ...serviceIdentity('registration', tenant), roles: [] }, origin: originOf(request) },
      {
        category: 'admin',
        action: 'C',
        interaction: 'app-register',
        rule: 'InitialAccessToken',
        details: { ...auditedOf(metadata), issuedBy },
      },
      () => this.registry.create(tenant, metadata),
      ({ client_id }) => ({ resources: [`App/${client_id}`] }),
    );
  }
}
