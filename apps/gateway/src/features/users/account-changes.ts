import { Injectable } from '@nestjs/common';
import { deny, type Principal } from '#access';
import type { AuditEntry } from '../../core/audit/audit-entry.js';
import { AuditTrail } from '../../core/audit/audit-trail.js';
import type { Caller } from '../../core/caller/caller.js';
import { Accounts } from '../../core/identity/accounts.js';
import { Locks } from '../../platform/database/locks.js';
import { ApiError } from '../../platform/errors/api-error.js';
import { accountLock } from './account-writer.js';
import { RealmUsers } from './realm-users.js';
import { TenantMembers } from './tenant-members.js';
import { UserRoles } from './user-roles.js';
import type { StoredUser } from './user.dto.js';

export const userEntry = (interaction: string, action: AuditEntry['action'], details?: AuditEntry['details']) =>
  ({ category: 'admin', action, interaction, rule: 'CanManageUsers', resourceType: 'User', details }) as const;

const refuse = (cause: string) => ApiError.denied(deny('account-protected', 'AccountProtection', cause));

/** The one way in which an existing account is changed: audited, alone, permitted, and made known to every replica. */
@Injectable()
export class AccountChanges {
  constructor(
    private readonly accounts: Accounts,
    private readonly audit: AuditTrail,
    private readonly keycloak: RealmUsers,
    private readonly locks: Locks,
    private readonly members: TenantMembers,
    private readonly roles: UserRoles,
  ) {}

  /**
   * A tenant never loses its last administrator, because the caller is one in each of the target's tenants, is still
   * one under the lock, and cannot give that up. Two callers who may change each other share a tenant, and so a lock.
   */
  make<T>(
    caller: Caller,
    id: string,
    entry: ReturnType<typeof userEntry>,
    work: (user: StoredUser) => Promise<T>,
  ): Promise<T> {
    const { principal } = caller;
    const keys = [...principal.tenants.map((tenant) => `users/${tenant}`), accountLock(id)];
    return this.audit.change(caller, { ...entry, resources: [`User/${id.slice(0, 255)}`] }, () =>
      this.locks.exclusive(keys, async () => {
        const administered = await this.administeredBy(principal);
        const { user, tenants } = await this.members.get(principal.tenant, id);
        if (tenants.some((tenant) => !administered.includes(tenant))) {
          throw refuse('this account also belongs to a tenant that you do not administer.');
        }
        if (id !== principal.id && (await this.managesKeycloak(id))) {
          throw refuse("this account administers Keycloak itself, so it is changed only in Keycloak's console.");
        }
        try {
          return await work(user);
        } finally {
          await this.accounts.changed(id);
        }
      }),
    );
  }

  /** Asks Keycloak again: the change that held the lock before may have been to this caller. */
  private async administeredBy(principal: Principal): Promise<string[]> {
    const account = await this.accounts.get(principal.id, performance.now());
    if (!account?.enabled || !this.roles.managesUsers(principal, account.roles)) {
      throw ApiError.denied(deny('policy-missing', 'CanManageUsers', 'you no longer hold this policy.'));
    }
    return principal.tenants.filter((tenant) => account.tenants.includes(tenant));
  }

  private async managesKeycloak(id: string): Promise<boolean> {
    const [client] = await this.keycloak.call(({ clients }) => clients.find({ clientId: 'realm-management' }));
    const clientUniqueId = client?.id;
    if (!clientUniqueId)
      throw new ApiError(
        503,
        "Keycloak hides its management roles from the gateway's service account. Run `chartgate doctor`.",
      );
    const roles = await this.keycloak.call(({ users }) =>
      users.listCompositeClientRoleMappings({ id, clientUniqueId }),
    );
    return roles.length > 0;
  }
}
