import { Inject, Injectable } from '@nestjs/common';
import { type Policy, type Principal, Rights } from '#access';
import { POLICY } from '#nest-auth';
import { ApiError } from '../../platform/errors/api-error.js';
import { invalidFields } from '../../platform/validation/validation.js';
import { RealmUsers } from './realm-users.js';
import { undoOnFailure } from './undo.js';
import type { StoredRole, StoredUser } from './user.dto.js';

const isDefault = (name: string) => /^(default-roles-.*|offline_access|uma_authorization)$/.test(name);

/** Only the roles of the policy file are given or taken here. Any other role of a user's is Keycloak's business. */
@Injectable()
export class UserRoles {
  constructor(
    @Inject(POLICY) private readonly policy: Policy,
    private readonly keycloak: RealmUsers,
  ) {}

  async assignable(): Promise<StoredRole[]> {
    const roles = (await this.keycloak.all(({ roles }, page) => roles.find(page))) as StoredRole[];
    return this.policy.roles.flatMap((name) => roles.find((role) => role.name === name) ?? []);
  }

  async direct(id: string): Promise<StoredRole[]> {
    return (await this.keycloak.call(({ users }) => users.listRealmRoleMappings({ id }))) as StoredRole[];
  }

  names(roles: readonly StoredRole[]): string[] {
    return this.policy.roles.filter((name) => roles.some((role) => role.name === name));
  }

  /** Those who hold a role directly, in every tenant. */
  async holders(name: string): Promise<StoredUser[]> {
    return (await this.keycloak.all(({ roles }, page) =>
      roles.findUsersWithRole({ name, ...page, briefRepresentation: true }),
    )) as StoredUser[];
  }

  /** A client may send back what it read, so default roles and those already `held` are no error. */
  async resolve(names: readonly string[], held: readonly StoredRole[] = []): Promise<StoredRole[]> {
    const assignable = await this.assignable();
    const match = (name: string) =>
      assignable.find((role) => role.name === name) ??
      assignable.find((role) => role.name.toLowerCase() === name.toLowerCase());
    const unknown = names.filter(
      (name) => !match(name) && !isDefault(name) && !held.some((role) => role.name === name),
    );
    if (unknown.length > 0) {
      const choices = assignable.map(({ name }) => name).join(', ');
      throw invalidFields({ roles: unknown.map((name) => `${JSON.stringify(name)} is not one of ${choices}`) });
    }
    return [...new Set(names.flatMap((name) => match(name) ?? []))];
  }

  managesUsers(principal: Principal, roles: readonly string[]): boolean {
    return Rights.of(this.policy, { ...principal, roles }).policies.includes('CanManageUsers');
  }

  async add(id: string, roles: StoredRole[]): Promise<void> {
    if (roles.length > 0) await this.keycloak.call(({ users }) => users.addRealmRoleMappings({ id, roles }));
  }

  async replace(principal: Principal, id: string, names: readonly string[]): Promise<StoredRole[]> {
    const held = await this.direct(id);
    const wanted = await this.resolve(names, held);
    const lacking = (from: StoredRole[]) => (role: StoredRole) => !from.some(({ name }) => name === role.name);
    const added = wanted.filter(lacking(held));
    const removed = held.filter(({ name }) => this.policy.roles.includes(name)).filter(lacking(wanted));
    if (id === principal.id && removed.length > 0 && !this.managesUsers(principal, this.names(wanted))) {
      throw new ApiError(409, 'You cannot take away your own right to manage users. Another administrator can.');
    }
    // Keycloak takes two calls. A call that failed may still have landed, so both are undone.
    await undoOnFailure(
      async () => {
        await this.add(id, added);
        await this.remove(id, removed);
      },
      async () => {
        await this.remove(id, added);
        await this.add(id, removed);
      },
      "The user's roles may be partly changed: read them again.",
    );
    return [...held.filter(lacking(removed)), ...added];
  }

  private async remove(id: string, roles: StoredRole[]): Promise<void> {
    if (roles.length > 0) await this.keycloak.call(({ users }) => users.delRealmRoleMappings({ id, roles }));
  }
}
