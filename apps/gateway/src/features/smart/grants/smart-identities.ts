import { randomUUID } from 'node:crypto';
import { Inject, Injectable } from '@nestjs/common';
import { withinCeiling, withinRole, type Identity, type Policy } from '#access';
import { POLICY } from '#nest-auth';
import type { Account } from '../../../core/identity/account.js';
import { ACCOUNT_CHANGE, Accounts } from '../../../core/identity/accounts.js';
import type { CurrentIdentities } from '../../../core/identity/app-access.js';
import { Broadcast } from '../../../platform/database/broadcast.js';
import { LOG, type Log } from '../../../platform/observability/log.js';
import { Apps, type App } from '../apps/apps.js';
import { scopesIn } from '../scopes.js';
import { Grants, isLive, type Grant } from './grants.js';

export const serviceIdentity = (clientId: string, tenant: string, scopes: readonly string[] = []): Identity => ({
  id: clientId,
  username: clientId,
  clientId,
  roles: ['api_client'],
  tenants: [tenant],
  patientIds: [],
  scopes,
});

const stillIn = (then: readonly string[], now: readonly string[]) => then.filter((one) => now.includes(one));

/** Who a grant or a service speaks for now, which is never more than when it began. `undefined` means nobody. */
@Injectable()
export class SmartIdentities implements CurrentIdentities {
  constructor(
    @Inject(POLICY) private readonly policy: Policy,
    @Inject(LOG) log: Log,
    private readonly apps: Apps,
    private readonly grants: Grants,
    private readonly accounts: Accounts,
    broadcast: Broadcast,
  ) {
    broadcast.subscribe(ACCOUNT_CHANGE, (userId) => {
      if (userId === undefined) return;
      this.endIfDeactivated(userId).catch((error: unknown) => log.warn({ error }, "Checking a user's grants failed"));
    });
  }

  async current(earlier: Identity): Promise<Identity | undefined> {
    const { id, clientId, grantId, scopes = [] } = earlier;
    if (grantId === undefined && id !== clientId) {
      const account = await this.accounts.get(id);
      if (!account?.enabled) return undefined;
      const kept = (key: 'roles' | 'tenants' | 'patientIds') => stillIn(earlier[key], account[key]);
      return { ...earlier, roles: kept('roles'), tenants: kept('tenants'), patientIds: kept('patientIds') };
    }
    const app = await this.apps.find(clientId);
    if (grantId === undefined) return app && this.ofService(app, scopes);
    const grant = await this.grants.find(grantId);
    return app && grant && isLive(grant) ? this.ofGrant(app, grant, await this.accountOf(grant), scopes) : undefined;
  }

  ofService({ client_id, tenant, metadata }: App, scopes: readonly string[]): Identity | undefined {
    if (tenant === null || !metadata.grant_types.includes('client_credentials')) return undefined;
    const identity = serviceIdentity(client_id, tenant);
    return { ...identity, scopes: withinRole(this.policy, identity, withinCeiling(scopes, scopesIn(metadata.scope))) };
  }

  ofGrant(app: App, grant: Grant, account: Account | undefined, scopes: readonly string[]): Identity | undefined {
    if (!account?.enabled || !account.tenants.includes(grant.tenant)) return undefined;
    const identity: Identity = {
      id: account.id,
      username: account.username,
      clientId: app.client_id,
      grantId: grant.id,
      roles: stillIn(grant.roles, account.roles),
      tenants: [grant.tenant],
      patientIds: stillIn(grant.patient_ids, account.patientIds),
      fhirUser: account.fhirUser === grant.account_fhir_user ? (grant.fhir_user ?? undefined) : undefined,
      context: { patient: grant.context.patient, encounter: grant.context.encounter },
    };
    const allowed = withinCeiling(scopes, scopesIn(app.metadata.scope));
    return { ...identity, scopes: withinRole(this.policy, identity, allowed) };
  }

  /** A state that would refuse the grant is asked for afresh, since this replica's may be older than the grant. */
  async accountOf(grant: Grant, since = performance.now()): Promise<Account | undefined> {
    const fits = (account?: Account) =>
      account?.enabled &&
      account.tenants.includes(grant.tenant) &&
      grant.roles.every((role) => account.roles.includes(role)) &&
      grant.patient_ids.every((id) => account.patientIds.includes(id));
    const cached = await this.accounts.get(grant.user_id);
    const account = fits(cached) ? cached : await this.accounts.get(grant.user_id, since);
    if (!account?.enabled) await this.endIfDeactivated(grant.user_id);
    return account;
  }

  /** For good, so that reactivating an account does not bring its apps back. */
  private async endIfDeactivated(userId: string): Promise<void> {
    const grants = await this.grants.ofUser(userId);
    if (grants.length === 0 || (await this.accounts.get(userId))?.enabled) return;
    const origin = { requestId: randomUUID(), address: '', route: 'account check' };
    await this.grants.revokeAllOf(userId, 'account-deactivated', origin);
  }
}
