import Provider, { errors, type Adapter, type AdapterPayload } from 'oidc-provider';
import { serviceIdentity } from '../grants/smart-identities.js';
import { ACCESS_TOKEN } from '../grants/smart-tokens.js';
import { IDENTITY_SCOPES } from '../scopes.js';
import { SMART_CHANGE } from '../store/changes.js';
import { epochSeconds } from '../store/records.js';
import { hashOf } from '../store/secrets.js';
import { smartUrls } from '../urls.js';
import { clientRecord } from './client-record.js';
import type { ProviderParts } from './provider-parts.js';
import { callOf } from './provider-request.js';

const nothing = () => Promise.resolve(undefined);

/** `revokeByGrantId` has no work to do: a token is checked against its grant at every use. */
const NO_STORAGE: Adapter = {
  upsert: nothing,
  find: nothing,
  findByUid: nothing,
  findByUserCode: nothing,
  consume: nothing,
  destroy: nothing,
  revokeByGrantId: nothing,
};

const isRevocation = () => Provider.ctx?.oidc.route === 'revocation';

function currentCall() {
  if (!Provider.ctx) throw new Error('oidc-provider revoked a token outside a request');
  return callOf(Provider.ctx);
}

function grantAdapter({ grants, settings }: ProviderParts): Adapter {
  return {
    ...NO_STORAGE,
    async find(id) {
      const grant = await grants.find(id);
      if (!grant || grant.revoked_at) return undefined;
      return {
        jti: id,
        accountId: grant.user_id,
        clientId: grant.client_id,
        iat: epochSeconds(grant.created_at),
        exp: epochSeconds(grant.expires_at),
        openid: {
          scope: grant.scopes.filter((scope) => [...IDENTITY_SCOPES, 'offline_access'].includes(scope)).join(' '),
        },
        resources: { [smartUrls(settings.http.publicUrl).fhir]: grant.scopes.join(' ') },
      };
    },
    destroy(id) {
      return grants.revoke(id, isRevocation() ? 'app' : 'replay', currentCall().origin);
    },
  };
}

function recordAdapter(model: string, { records, grants, broadcast, audit, apps }: ProviderParts): Adapter {
  const kind = model === 'ClientCredentials' ? ACCESS_TOKEN : model;
  return {
    ...NO_STORAGE,
    // `jti` is the token itself.
    async upsert(id, { jti: _jti, ...payload }, seconds = 0) {
      const record = { payload, seconds, clientId: payload.clientId, grantId: payload.grantId };
      if (model !== 'ReplayDetection') return records.put(kind, id, record);
      // The library reads and then writes, which lets every one of several parallel uses through.
      if (!(await records.putOnce(kind, id, record)))
        throw new errors.InvalidClientAuth('the assertion has been used before');
    },
    async find(id) {
      const record = await records.find<AdapterPayload>(kind, id);
      if (record?.payload.kind !== model) return undefined;
      const found = { ...record.payload, jti: id, consumed: record.consumed_at && epochSeconds(record.consumed_at) };
      // The library turns away what has expired before it sees a revocation or a replay, and so would spare the grant.
      const endsGrant = record.grant_id !== null && (record.consumed_at !== null || isRevocation());
      return endsGrant ? { ...found, exp: undefined } : found;
    },
    async consume(id) {
      if (await records.consume(kind, id)) return;
      const grantId = (await records.find(kind, id))?.grant_id;
      if (grantId) await grants.revoke(grantId, 'replay', currentCall().origin);
      throw new errors.InvalidGrant('it has been used before, so the tokens issued from it are revoked');
    },
    async destroy(id) {
      // These end with their grant, which the library revokes next. Should that fail, a second try needs the record.
      if (model === 'AccessToken' || model === 'RefreshToken') return;
      const service = model === 'ClientCredentials' && (await records.find<AdapterPayload>(kind, id))?.payload.clientId;
      await records.remove(kind, id);
      if (!service) return;
      await broadcast.publish(SMART_CHANGE, hashOf(id));
      await audit.record(
        { principal: serviceIdentity(service, (await apps.find(service))?.tenant ?? ''), origin: currentCall().origin },
        {
          category: 'auth',
          action: 'D',
          interaction: 'smart-revoke',
          outcome: 'allowed',
          rule: 'Revocation',
          resources: [`App/${service}`],
          details: { cause: 'app' },
        },
      );
    },
  };
}

export function createAdapter(model: string, parts: ProviderParts): Adapter {
  // With no session of its own, every launch goes by Keycloak and has its own context, even in one browser.
  if (model === 'Session') return NO_STORAGE;
  if (model === 'Grant') return grantAdapter(parts);
  if (model !== 'Client') return recordAdapter(model, parts);
  return {
    ...NO_STORAGE,
    async find(id) {
      const app = await parts.apps.find(id);
      return app && clientRecord(app);
    },
  };
}
