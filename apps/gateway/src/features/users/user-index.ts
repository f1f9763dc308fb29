import { Inject, Injectable } from '@nestjs/common';
import type { Policy } from '#access';
import { POLICY } from '#nest-auth';
import { ChangeFeed } from './change-feed.js';
import { TenantMembers } from './tenant-members.js';
import { UserRoles } from './user-roles.js';
import type { StoredUser } from './user.dto.js';

/** A shorter list is quick to read, and so is always read afresh. */
const KEEP_FROM = 100;
/** Bounds what the change feed does not show: users' own edits, registration, and changes by federation. */
const KEEP_MS = 300_000;
/** With more changed users than this, reading the lists again takes fewer calls. */
const MAX_PATCHES = 25;

type Users = Map<string, StoredUser>;

interface Kept {
  readonly users: Users;
  readonly readAt: number;
  readonly includes: (tenants: readonly string[], roles: readonly string[]) => boolean;
}

/**
 * Who is in a tenant and who holds a role. Keycloak can neither search nor count a group's members, and takes seconds
 * to list thousands, so long lists are kept and brought up to date before each use.
 */
@Injectable()
export class UserIndex {
  private readonly kept = new Map<string, Kept>();
  private queue: Promise<unknown> = Promise.resolve();
  private turn = 0;

  constructor(
    @Inject(POLICY) private readonly policy: Policy,
    private readonly feed: ChangeFeed,
    private readonly members: TenantMembers,
    private readonly roles: UserRoles,
  ) {}

  membersOf(tenant: string): Promise<StoredUser[]> {
    return this.upToDate(async () => [...(await this.tenantList(tenant)).values()]);
  }

  withRoles(tenant: string): Promise<{ members: StoredUser[]; rolesOf: (id: string) => string[] }> {
    const { roles } = this.policy;
    return this.upToDate(async () => {
      const [members, ...holders] = await Promise.all([
        this.tenantList(tenant),
        ...roles.map((name) => this.roleList(name)),
      ]);
      return { members: [...members.values()], rolesOf: (id) => roles.filter((_, index) => holders[index]?.has(id)) };
    });
  }

  private tenantList(tenant: string): Promise<Users> {
    return this.list(
      `tenant/${tenant}`,
      () => this.members.list(tenant),
      (tenants) => tenants.includes(tenant),
    );
  }

  private roleList(name: string): Promise<Users> {
    return this.list(
      `role/${name}`,
      () => this.roles.holders(name),
      (_, roles) => roles.includes(name),
    );
  }

  private async list(key: string, read: () => Promise<StoredUser[]>, includes: Kept['includes']): Promise<Users> {
    const kept = this.kept.get(key);
    if (kept) return kept.users;
    const turn = this.turn;
    const readAt = performance.now();
    const users = new Map((await read()).map((user) => [user.id, user]));
    // A read that outlived its turn, because another failed, may have missed changes that were patched meanwhile.
    if (users.size >= KEEP_FROM && turn === this.turn) this.kept.set(key, { users, readAt, includes });
    return users;
  }

  /** One caller at a time, so that no list is older than the feed's position. */
  private upToDate<T>(use: () => Promise<T>): Promise<T> {
    const result = this.queue.then(async () => {
      this.turn++;
      await this.catchUp();
      return use();
    });
    this.queue = result.catch(() => this.kept.clear());
    return result;
  }

  private async catchUp(): Promise<void> {
    const changed = await this.feed.next();
    for (const [key, { readAt }] of this.kept) {
      if (!changed || changed.length > MAX_PATCHES || performance.now() - readAt > KEEP_MS) this.kept.delete(key);
    }
    if (!changed || this.kept.size === 0) return;
    const states = changed.map(async (id) => {
      const member = await this.members.find(id);
      return { id, member, roles: member ? this.roles.names(await this.roles.direct(id)) : [] };
    });
    for (const { id, member, roles } of await Promise.all(states)) {
      for (const { users, includes } of this.kept.values()) {
        if (member && includes(member.tenants, roles)) users.set(id, member.user);
        else users.delete(id);
      }
    }
  }
}
