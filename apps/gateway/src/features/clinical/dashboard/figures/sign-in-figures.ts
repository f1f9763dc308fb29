import { Inject, Injectable } from '@nestjs/common';
import { LRUCache } from 'lru-cache';
import { SETTINGS, type Settings } from '../../../../platform/settings/settings.js';
import { RealmUsers, TenantMembers } from '../../../users/index.js';
import { DAY_MS } from '../recording/hours.js';
import { percent } from './statistics.js';

/** Keycloak takes seconds to list thousands of users in full, so a long list is kept for a while. */
const [KEEP_FROM, KEEP_MS] = [100, 300_000];
/** Anyone can cause a failed login, so no more than this are read. */
const MAX_FAILURES = 20_000;

interface Members {
  readonly ids: ReadonlySet<string | undefined>;
  readonly mfaEnrollmentPercent: number | null;
}

/** What Keycloak knows of a tenant's members. */
@Injectable()
export class SignInFigures {
  private readonly kept = new LRUCache<string, Members>({ max: 1000, ttl: KEEP_MS });

  constructor(
    @Inject(SETTINGS) private readonly settings: Settings,
    private readonly keycloak: RealmUsers,
    private readonly members: TenantMembers,
  ) {}

  async of(tenant: string) {
    const [{ ids, mfaEnrollmentPercent }, failures] = await Promise.all([this.membersOf(tenant), this.failures()]);
    const own = this.settings.access.tenancy ? failures?.filter(({ userId }) => ids.has(userId)) : failures;
    return { mfaEnrollmentPercent, failedLogins24h: own?.length ?? null };
  }

  private async membersOf(tenant: string): Promise<Members> {
    const kept = this.kept.get(tenant);
    if (kept) return kept;
    const users = await this.members.list(tenant, { brief: false });
    const enabled = users.filter((user) => user.enabled);
    const members = {
      ids: new Set(users.map(({ id }) => id)),
      mfaEnrollmentPercent: percent(enabled.filter(({ totp }) => totp).length, enabled.length),
    };
    if (users.length >= KEEP_FROM) this.kept.set(tenant, members);
    return members;
  }

  /** The realm's, of the last 24 hours. Nothing if it keeps none, or there are too many to read. */
  private async failures() {
    const { realm } = this.settings.keycloak;
    const since = Date.now() - DAY_MS;
    // A day is all that older versions take, and it is in the server's time zone.
    const dateFrom = new Date(since - DAY_MS).toISOString().slice(0, 10);
    const [{ eventsEnabled, enabledEventTypes: types = [] }, events] = await Promise.all([
      this.keycloak.call(({ realms }) => realms.getConfigEvents({ realm })),
      this.keycloak.call(({ realms }) =>
        realms.findEvents({ realm, type: 'LOGIN_ERROR', dateFrom, max: MAX_FAILURES }),
      ),
    ]);
    const recent = events.filter(({ time = 0 }) => time >= since);
    const recorded = eventsEnabled && (types.length === 0 || types.includes('LOGIN_ERROR'));
    return recorded && recent.length < MAX_FAILURES ? recent : undefined;
  }
}
