import { Inject, Injectable, type OnApplicationBootstrap, type OnModuleDestroy } from '@nestjs/common';
import { sql } from 'kysely';
import { repeat } from '../../../platform/async/repeat.js';
import { Database } from '../../../platform/database/database.js';
import { LOG, type Log } from '../../../platform/observability/log.js';

const EVERY_MS = 600_000;

/**
 * Removes what has expired. Rows stay an hour longer, so that an error can say "expired" and not "unknown". A grant's
 * code and tokens go only with the grant, since revoking or reusing one must end it however late that comes.
 */
@Injectable()
export class Sweeper implements OnApplicationBootstrap, OnModuleDestroy {
  private readonly stopping = new AbortController();

  constructor(
    @Inject(LOG) private readonly log: Log,
    private readonly db: Database,
  ) {}

  onApplicationBootstrap(): void {
    const sweep = () =>
      sql`
        delete from smart_records where grant_id is null and expires_at < now() - interval '1 hour';
        delete from smart_grants where least(expires_at, revoked_at) < now() - interval '1 hour';
        delete from smart_signing_keys where retired_at < now() - interval '7 days';
        delete from smart_app_state where resource is null and updated_at < now() - interval '30 days';
        delete from smart_apps where tenant is null and created_at < now() - interval '30 days'
          and not exists (select from smart_grants where client_id = smart_apps.client_id);
      `.execute(this.db);
    void repeat(EVERY_MS, this.stopping.signal, sweep, (error) =>
      this.log.error({ error }, 'Sweeping expired SMART records failed, and will be tried again'),
    );
  }

  onModuleDestroy(): void {
    this.stopping.abort();
  }
}
