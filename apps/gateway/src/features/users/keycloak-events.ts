import { Inject, Injectable } from '@nestjs/common';
import type EventType from '@keycloak/keycloak-admin-client/lib/defs/eventTypes.js';
import { SETTINGS, type Settings } from '../../platform/settings/settings.js';
import { invalidFields } from '../../platform/validation/validation.js';
import { concernsTenant, withSafeRepresentation } from './admin-event-view.js';
import { type EventSource, pageOfEvents } from './event-scan.js';
import type { AdminEvent, AdminEventQuery, UserEvent, UserEventQuery } from './event.dto.js';
import { RealmUsers } from './realm-users.js';
import { TenantMembers } from './tenant-members.js';
import { UserIndex } from './user-index.js';

/** Up to this many users are asked for one by one, since their events may be few among a busy realm's. */
const FEW_USERS = 20;

function sourcesFor<E>(
  ids: ReadonlySet<string> | undefined,
  source: (userId?: string) => EventSource<E>,
): EventSource<E>[] {
  return ids && ids.size <= FEW_USERS ? [...ids].map((id) => source(id)) : [source()];
}

/** Keycloak's own events, cut down to those about a tenant's present members. */
@Injectable()
export class KeycloakEvents {
  constructor(
    @Inject(SETTINGS) private readonly settings: Settings,
    private readonly index: UserIndex,
    private readonly keycloak: RealmUsers,
    private readonly members: TenantMembers,
  ) {}

  async ofUsers(tenant: string, query: UserEventQuery): Promise<UserEvent[]> {
    const { realm } = this.settings.keycloak;
    const type = query.type?.toUpperCase() as EventType | undefined;
    if (type) await this.requireKnown(type);
    const ids = await this.subjects(tenant, query.userId);
    const sources = sourcesFor(
      ids,
      (user) => (window) =>
        this.keycloak.call(({ realms }) => realms.findEvents({ realm, type, user, ...window })) as Promise<UserEvent[]>,
    );
    return pageOfEvents(sources, ({ userId = '' }) => ids?.has(userId) ?? true, query);
  }

  async ofAdministration(tenant: string, query: AdminEventQuery): Promise<AdminEvent[]> {
    const { realm } = this.settings.keycloak;
    const ids = await this.subjects(tenant, query.userId);
    const groupId = await this.members.groupId(tenant);
    const sources = sourcesFor(ids, (id) => (window) => {
      const resourcePath = ids && `users/${id ?? ''}*`;
      return this.keycloak.call(({ realms }) => realms.findAdminEvents({ realm, resourcePath, ...window })) as Promise<
        AdminEvent[]
      >;
    });
    const events = await pageOfEvents(sources, (event) => !ids || concernsTenant(event, ids, groupId), query);
    return events.map(withSafeRepresentation);
  }

  /** Whose events are asked for and may be shown. Undefined stands for all of the realm's, which is one tenant. */
  private async subjects(tenant: string, userId?: string): Promise<ReadonlySet<string> | undefined> {
    if (!this.settings.access.tenancy) return userId === undefined ? undefined : new Set([userId]);
    if (userId === undefined) return new Set((await this.index.membersOf(tenant)).map(({ id }) => id));
    return new Set((await this.members.find(userId))?.tenants.includes(tenant) ? [userId] : []);
  }

  /** Keycloak answers a type that it does not know with a 500, which a second call tells from a real fault. */
  private async requireKnown(type: EventType): Promise<void> {
    const { realm } = this.settings.keycloak;
    const isRefused = () => false;
    if (
      await this.keycloak.call<unknown>(({ realms }) => realms.findEvents({ realm, type, max: 1 }), {
        400: isRefused,
        500: isRefused,
      })
    )
      return;
    await this.keycloak.call(({ realms }) => realms.findEvents({ realm, max: 1 }));
    throw invalidFields({ type: [`${type} is not a Keycloak event type`] });
  }
}
