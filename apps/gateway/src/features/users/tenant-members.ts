import { Inject, Injectable } from '@nestjs/common';
import { DEFAULT_TENANT, deny, tenantsFromGroups } from '#access';
import { restrictUser } from '../../core/identity/restriction.js';
import { Restrictions } from '../../core/identity/restrictions.js';
import { ApiError } from '../../platform/errors/api-error.js';
import { SETTINGS, type Settings } from '../../platform/settings/settings.js';
import { RealmUsers } from './realm-users.js';
import type { StoredUser } from './user.dto.js';

export interface Member {
  readonly user: StoredUser;
  readonly tenants: readonly string[];
}

/** Keycloak marks a service account only by its name. An invited person's name is their first address. */
const isServiceAccount = ({ username, email }: StoredUser) =>
  username.startsWith('service-account-') && !(email && username.includes('@'));

/** Who belongs to a tenant: the direct members of its group or, with tenancy off, everyone in the realm. */
@Injectable()
export class TenantMembers {
  constructor(
    @Inject(SETTINGS) private readonly settings: Settings,
    private readonly keycloak: RealmUsers,
    private readonly restrictions: Restrictions,
  ) {}

  /** The path of the tenant's group, if tenants have groups. */
  groupPath(tenant: string): string | undefined {
    return this.settings.access.tenancy ? `/tenants/${tenant}` : undefined;
  }

  async groupId(tenant: string): Promise<string | undefined> {
    if (!this.settings.access.tenancy) return undefined;
    const { realm } = this.settings.keycloak;
    const group = await this.keycloak.call(({ realms }) => realms.getGroupByPath({ realm, path: `tenants/${tenant}` }));
    if (!group.id) throw new Error('Keycloak sent a group without an id');
    return group.id;
  }

  /** The people, by default in brief: without attributes or required actions. */
  async list(tenant: string, { brief = true } = {}): Promise<StoredUser[]> {
    const id = await this.groupId(tenant);
    const users = (await this.keycloak.all(({ groups, users }, page) =>
      id === undefined
        ? users.find({ ...page, briefRepresentation: brief })
        : groups.listMembers({ id, ...page, briefRepresentation: brief }),
    )) as StoredUser[];
    return users.filter((user) => !isServiceAccount(user));
  }

  /** One person. Another tenant's, a service account and an id of nobody get the same 404 and the same audit record. */
  async get(tenant: string, id: string): Promise<Member> {
    const restriction = await this.restrictions.find(id);
    const member = await this.find(id);
    if (member?.tenants.includes(tenant)) return { ...member, user: restrictUser(member.user, restriction) };
    const decision = deny('tenant-not-permitted', 'Tenant', 'no such user is in your tenant.');
    throw new ApiError(404, 'There is no such user.', { decision });
  }

  /** Of any tenant, and as Keycloak has them: without their restriction. */
  async find(id: string): Promise<Member | undefined> {
    if (id.length > 255 || /^\.*$/.test(id)) return undefined;
    const [user, tenants] = await Promise.all([
      this.keycloak.call(({ users }) => users.findOne({ id })) as Promise<StoredUser | null>,
      this.tenantsOf(id),
    ]);
    // `count` and `profile` are routes of Keycloak's that look like ids.
    return user?.id === id && !isServiceAccount(user) ? { user, tenants } : undefined;
  }

  private async tenantsOf(id: string): Promise<string[]> {
    if (!this.settings.access.tenancy) return [DEFAULT_TENANT];
    const groups = await this.keycloak.all(({ users }, page) => users.listGroups({ id, ...page }));
    return tenantsFromGroups(groups.map(({ path }) => path ?? ''));
  }
}
