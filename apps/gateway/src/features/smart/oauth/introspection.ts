import { Inject, Injectable } from '@nestjs/common';
import type { Identity } from '#access';
import { SETTINGS, type Settings } from '../../../platform/settings/settings.js';
import { SmartTokens } from '../grants/smart-tokens.js';
import { tokenContext } from '../grants/token-context.js';
import { INTROSPECT } from '../scopes.js';
import { smartUrls } from '../urls.js';

/** RFC 7662, by the same checks as a FHIR request: a token is active exactly when the gateway would take it. */
@Injectable()
export class Introspection {
  constructor(
    @Inject(SETTINGS) private readonly settings: Settings,
    private readonly tokens: SmartTokens,
  ) {}

  /** An app may ask about its own tokens and, with the scope for it, about any of its tenant's. */
  async describe(token: string, asker: Pick<Identity, 'clientId' | 'tenants' | 'scopes'>): Promise<object> {
    const live = await this.tokens.inspect(token);
    if (!live) return { active: false };
    const { identity, grant, payload } = live;
    const oversees = asker.scopes?.includes(INTROSPECT) && asker.tenants[0] === identity.tenants[0];
    if (identity.clientId !== asker.clientId && !oversees) return { active: false };

    const { publicUrl } = this.settings.http;
    const { issuer, fhir } = smartUrls(publicUrl);
    return {
      active: true,
      client_id: identity.clientId,
      token_type: payload.kind === 'RefreshToken' ? undefined : 'Bearer',
      iss: issuer,
      sub: identity.id,
      aud: grant?.audience ?? fhir,
      iat: payload.iat,
      exp: payload.exp,
      ...tokenContext(identity, grant, publicUrl),
    };
  }
}
