import { Inject, Injectable } from '@nestjs/common';
import type { Selectable } from 'kysely';
import { isId } from '#fhir';
import { Broadcast } from '../../../platform/database/broadcast.js';
import { Database } from '../../../platform/database/database.js';
import { SETTINGS, type Settings } from '../../../platform/settings/settings.js';
import { SMART_CHANGE } from '../store/changes.js';
import type { SmartTables } from '../store/smart.tables.js';

export type App = Selectable<SmartTables['smart_apps']>;

export const nameOf = ({ metadata }: Pick<App, 'metadata'>): string => metadata.client_name ?? 'An app with no name';

export const servesTenant = (app: App, tenant: string): boolean => app.tenant === null || app.tenant === tenant;

interface Origins {
  readonly all: Promise<ReadonlySet<string>>;
  isLoading: boolean;
  expiresAt: number;
}

const ORIGINS_MS = 30_000;

/** The apps that may be used now. */
@Injectable()
export class Apps {
  private origins?: Origins;

  constructor(
    @Inject(SETTINGS) private readonly settings: Settings,
    private readonly db: Database,
    private readonly broadcast: Broadcast,
  ) {
    broadcast.subscribe(SMART_CHANGE, () => (this.origins = undefined));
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

  /**
   * Whether some app runs at this origin. While PostgreSQL is away, none does. All are read at once, because this is
   * asked before any token or rate limit is looked at, and made-up origins must not cost a query each.
   */
  async hasOrigin(origin: string): Promise<boolean> {
    const known = this.origins;
    const serves = known && (known.isLoading || (this.broadcast.listening && performance.now() < known.expiresAt));
    return (await (serves ? known : this.loadOrigins()).all).has(origin);
  }

  private loadOrigins(): Origins {
    const all = this.usable()
      .select('origins')
      .execute()
      .catch(() => {
        loaded.expiresAt = 0;
        return [];
      })
      .then((rows) => {
        loaded.isLoading = false;
        return new Set(rows.flatMap(({ origins }) => origins));
      });
    const loaded: Origins = { all, isLoading: true, expiresAt: performance.now() + ORIGINS_MS };
    return (this.origins = loaded);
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
