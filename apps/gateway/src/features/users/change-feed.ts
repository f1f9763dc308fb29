import { Inject, Injectable } from '@nestjs/common';
import { SETTINGS, type Settings } from '../../platform/settings/settings.js';
import { RealmUsers } from './realm-users.js';

const WINDOW = 200;

export const userIdIn = (resourcePath = ''): string | undefined => /^users\/([^/]+)/.exec(resourcePath)?.[1];

/**
 * Which users have been changed through Keycloak's admin API, by anyone, read from its admin events. An event commits
 * with its change, so unlike the listener's nudge it is never late. Not for concurrent use.
 */
@Injectable()
export class ChangeFeed {
  /** By id rather than time: a slow change commits after a quick one that began later. */
  private seen?: Set<string | undefined>;

  constructor(
    @Inject(SETTINGS) private readonly settings: Settings,
    private readonly keycloak: RealmUsers,
  ) {}

  /** The ids of those changed since the last call, or undefined if anyone may have been. */
  async next(): Promise<string[] | undefined> {
    const { realm } = this.settings.keycloak;
    const before = this.seen;
    const [config, events] = await Promise.all([
      this.keycloak.call(({ realms }) => realms.getConfigEvents({ realm })),
      this.keycloak.call(({ realms }) => realms.findAdminEvents({ realm, max: WINDOW })) as Promise<
        { id?: string; resourcePath?: string }[]
      >,
    ]);
    // An older Keycloak gives its events no ids.
    const usable = config.adminEventsEnabled && events.every(({ id }) => id);
    this.seen = usable ? new Set(events.map(({ id }) => id)) : undefined;
    if (!usable || !before) return undefined;

    const fresh = events.filter(({ id }) => !before.has(id));
    const hasGap = fresh.length === events.length && (before.size > 0 || events.length === WINDOW);
    const ids = fresh
      .filter(({ resourcePath }) => !/^(client|attack-detection|sessions)/.test(resourcePath ?? ''))
      .map(({ resourcePath }) => userIdIn(resourcePath));
    return !hasGap && ids.every((id) => id !== undefined) ? [...new Set(ids)] : undefined;
  }
}
