import { Inject, Injectable } from '@nestjs/common';
import type { Selectable } from 'kysely';
import { LRUCache } from 'lru-cache';
import { isId } from '#fhir';
import { Broadcast } from '../../database/broadcast.js';
import { Database } from '../../database/database.js';
import { SETTINGS, type Settings } from '../../settings/settings.js';
import { SMART_CHANGE } from '../store/changes.js';
import type { SmartTables } from '../store/smart.tables.js';

export type App = Selectable<SmartTables['smart_apps']>;

export const nameOf = ({ metadata }: Pick<App, 'metadata'>): string => metadata.client_name ?? 'An app with no name';

export const servesTenant = (app: App, tenant: string): boolean => app.tenant === null || app.tenant === tenant;

/** The apps that may be used now. */
@Injectable()
export class Apps {
  private readonly origins = new LRUCache<string, Promise<boolean>>({ max: 1000, ttl: 30_000 });

  constructor(
    @Inject(SETTINGS) private readonly settings: Settings,
    private readonly db: Database,
    private readonly broadcast: Broadcast,
  ) {
    broadcast.subscribe(SMART_CHANGE, () => this.origins.clear());
  }

  async find(clientId: string): Promise<App | undefined> {
    return isId(clientId) ? this.usable().selectAll().where('client_id', '=', clientId).executeTakeFirst() : undefined;
  }

  async launchable(tenant: string): Promise<App[]> {
    const apps = await this.usable().selectAll().where('tenant', '=', tenant).execute();
    return apps
      .filter(({ metadata }) => metadata.launch_uri && metadata.grant_types.includes('authorization_code'))
      .sort((a, b) => nameOf(a).localeCompare(nameOf(b)));
  }

  /** Whether some app runs at this origin. While PostgreSQL is away, none does. */
  hasOrigin(origin: string): Promise<boolean> {
    const known =
      (this.broadcast.listening ? this.origins.get(origin) : undefined) ??
      this.usable()
        .select('client_id')
        .where('origins', '@>', (build) => build.val([origin]))
        .limit(1)
        .executeTakeFirst()
        .then(Boolean, () => (this.origins.delete(origin), false));
    this.origins.set(origin, known, { noUpdateTTL: true });
    return known;
  }

  /** An app that nobody owns stops working when demo mode ends. */
  private usable() {
    return this.db
      .selectFrom('smart_apps')
      .where('disabled', '=', false)
      .$if(!this.settings.general.demo, (query) => query.where('tenant', 'is not', null));
  }
}

export const cardOf = (app: Pick<App, 'client_id' | 'metadata'>) => ({
  clientId: app.client_id,
  name: nameOf(app),
  description: app.metadata.description ?? null,
  logoUrl: app.metadata.logo_uri ?? null,
});
