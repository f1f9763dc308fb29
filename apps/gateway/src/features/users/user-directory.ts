import { Injectable } from '@nestjs/common';
import { restrictUser } from '../../core/identity/restriction.js';
import { Restrictions } from '../../core/identity/restrictions.js';
import { fold } from '../../platform/text/fold.js';
import { offsetOf, type Page, pageOf } from '../../platform/validation/page.js';
import { RealmUsers } from './realm-users.js';
import { TenantMembers } from './tenant-members.js';
import { UserIndex } from './user-index.js';
import { UserRoles } from './user-roles.js';
import { UserSessions } from './user-sessions.js';
import { type Role, type Session, type StoredUser, toRole, toUser, type User, type UserQuery } from './user.dto.js';

/** As many ids as fit a URL of 4 kB. */
const IDS_A_CALL = 100;

/** Each word must be part of the name, username or address, whatever its case and accents. */
function matcher({ search = '', enabled }: UserQuery): (user: StoredUser) => boolean {
  const words = fold(search).split(/\s+/).filter(Boolean);
  return (user) => {
    if (enabled !== undefined && user.enabled !== enabled) return false;
    const text = words.length > 0 ? fold([user.username, user.email, user.firstName, user.lastName].join(' ')) : '';
    return words.every((word) => text.includes(word));
  };
}

@Injectable()
export class UserDirectory {
  constructor(
    private readonly index: UserIndex,
    private readonly keycloak: RealmUsers,
    private readonly members: TenantMembers,
    private readonly restrictions: Restrictions,
    private readonly roles: UserRoles,
    private readonly sessions: UserSessions,
  ) {}

  async read(tenant: string, id: string): Promise<User> {
    const { user } = await this.members.get(tenant, id);
    return toUser(user, this.roles.names(await this.roles.direct(id)));
  }

  async rolesOf(tenant: string, id: string): Promise<Role[]> {
    await this.members.get(tenant, id);
    return (await this.roles.direct(id)).map(toRole);
  }

  async sessionsOf(tenant: string, id: string): Promise<Session[]> {
    await this.members.get(tenant, id);
    return this.sessions.list(id);
  }

  async assignableRoles(): Promise<Role[]> {
    return (await this.roles.assignable()).map(toRole);
  }

  async search(tenant: string, query: UserQuery): Promise<Page<User>> {
    const restrictions = await this.restrictions.all();
    const restricted = (user: StoredUser) => restrictUser(user, restrictions.get(user.id));
    const { members, rolesOf } = await this.index.withRoles(tenant);
    const found = members
      .map(restricted)
      .filter(matcher(query))
      .sort((a, b) => (a.username < b.username ? -1 : 1));
    const rows = found.slice(offsetOf(query), offsetOf(query) + query.pageSize);
    const whole = await this.inFull(rows.map(({ id }) => id));
    return pageOf(
      rows.map((row) => toUser(restricted(whole.get(row.id) ?? row), rolesOf(row.id))),
      found.length,
      query,
    );
  }

  /** The lists are brief. A page's attributes and required actions come from a search by ids. */
  private async inFull(ids: string[]): Promise<Map<string, StoredUser>> {
    const whole = new Map<string, StoredUser>();
    for (let first = 0; first < ids.length; first += IDS_A_CALL) {
      const search = `id:${ids.slice(first, first + IDS_A_CALL).join(' ')}`;
      const users = await this.keycloak.call(({ users }) => users.find({ search, max: IDS_A_CALL }));
      for (const user of users as StoredUser[]) whole.set(user.id, user);
    }
    return whole;
  }
}
