import { Injectable } from '@nestjs/common';
import { AuditTrail } from '../../core/audit/audit-trail.js';
import type { Caller } from '../../core/caller/caller.js';
import { userEntry } from './account-changes.js';
import { ActionMail } from './action-mail.js';
import { RealmUsers } from './realm-users.js';
import { TenantMembers } from './tenant-members.js';
import { undoOnFailure } from './undo.js';
import { UserDirectory } from './user-directory.js';
import { UserRoles } from './user-roles.js';
import type { CreateUser, User } from './user.dto.js';

@Injectable()
export class Invitations {
  constructor(
    private readonly audit: AuditTrail,
    private readonly directory: UserDirectory,
    private readonly keycloak: RealmUsers,
    private readonly mail: ActionMail,
    private readonly members: TenantMembers,
    private readonly roles: UserRoles,
  ) {}

  /** Creates a user in the caller's tenant, whole or not at all. */
  async invite(
    caller: Caller,
    { email, firstName, lastName, roles: names, sendInvitation }: CreateUser,
  ): Promise<User> {
    const { tenant } = caller.principal;
    const roles = await this.roles.resolve(names);
    const group = this.members.groupPath(tenant);
    const account = { username: email, email, firstName, lastName, enabled: true, groups: group ? [group] : [] };

    const create = async () => {
      const { id } = await this.keycloak.call(({ users }) => users.create(account));
      const complete = async () => {
        // Keycloak ignores roles in a new user.
        await this.roles.add(id, roles);
        const user = await this.directory.read(tenant, id);
        // Last, since a mail cannot be called back.
        if (sendInvitation ?? true) await this.mail.send(id, 'VERIFY_EMAIL', 'UPDATE_PASSWORD');
        return user;
      };
      const remove = () => this.keycloak.call(({ users }) => users.del({ id }));
      return undoOnFailure(complete, remove, `The user ${id} remains: check their roles and send a password reset.`);
    };
    const entry = userEntry('user-create', 'C', { email, roles: this.roles.names(roles).join(',') });
    return this.audit.change(caller, entry, create, ({ id }) => ({ resources: [`User/${id}`] }));
  }
}
