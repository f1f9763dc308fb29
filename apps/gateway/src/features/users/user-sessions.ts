import { Inject, Injectable } from '@nestjs/common';
import type { Origin } from '../../core/caller/caller.js';
import { Accounts } from '../../core/identity/accounts.js';
import { AppApprovals, type UserRevocationCause } from '../../core/identity/app-access.js';
import { SETTINGS, type Settings } from '../../platform/settings/settings.js';
import { RealmUsers } from './realm-users.js';
import type { Session } from './user.dto.js';

@Injectable()
export class UserSessions {
  constructor(
    @Inject(SETTINGS) private readonly settings: Settings,
    private readonly accounts: Accounts,
    private readonly approvals: AppApprovals,
    private readonly keycloak: RealmUsers,
  ) {}

  async list(id: string): Promise<Session[]> {
    const sessions = await this.keycloak.call(({ users }) => users.listSessions({ id }));
    return sessions.map(({ id = '', ipAddress = '', start = 0, lastAccess = 0, clients = null }) => ({
      id,
      ipAddress,
      start,
      lastAccess,
      clients,
    }));
  }

  /** Apps' approvals go too, even if Keycloak fails, and last: while a session lives, it can give another. */
  async end(id: string, cause: UserRevocationCause, origin: Origin): Promise<void> {
    try {
      await this.endInKeycloak(id);
    } finally {
      await this.approvals.revokeAllOf(id, cause, origin);
    }
  }

  /** Keycloak's logout leaves offline sessions, relying on a not-before time that is only exact to the second. */
  private async endInKeycloak(id: string): Promise<void> {
    const { realm } = this.settings.keycloak;
    await this.keycloak.call(({ users }) => users.logout({ id }));
    for (const session of (await this.accounts.get(id, performance.now()))?.offlineSessionIds ?? []) {
      await this.keycloak.call(({ realms }) => realms.deleteSession({ realm, session, isOffline: true }), {
        404: () => undefined,
      });
    }
  }
}
