import { Injectable } from '@nestjs/common';
import { sql } from 'kysely';
import { Database } from '../../../platform/database/database.js';

export interface Attachment {
  readonly binaryId: string;
  /** `Type/id`. */
  readonly holder: string;
}

/** R4 has no search for the resources that refer to a Binary, so the gateway keeps its own list of them. */
@Injectable()
export class AttachmentIndex {
  constructor(private readonly db: Database) {}

  holdersOf(tenant: string, binaryId: string): Promise<{ holder: string; checked: boolean }[]> {
    return this.db
      .selectFrom('file_attachments')
      .select(['holder', 'checked'])
      .where((where) => where.and({ tenant, binary_id: binaryId }))
      .execute();
  }

  async add(tenant: string, attachments: readonly Attachment[], { checked }: { checked: boolean }): Promise<void> {
    if (attachments.length === 0) return;
    const binaryIds = attachments.map(({ binaryId }) => binaryId);
    const holders = attachments.map(({ holder }) => holder);
    // Rows are taken in one order, so that two writers cannot deadlock.
    await sql`
      insert into file_attachments as known (tenant, binary_id, holder, checked)
      select distinct ${tenant}, binary_id, holder, ${checked}::boolean
      from unnest(${binaryIds}::text[], ${holders}::text[]) as found (binary_id, holder)
      order by binary_id, holder
      on conflict (tenant, binary_id, holder) do update set checked = true
      where excluded.checked and not known.checked`.execute(this.db);
  }

  /** For each type that has been scanned, the time up to which it has. */
  async scanned(tenant: string): Promise<Map<string, Date>> {
    const rows = await this.db
      .selectFrom('file_scans')
      .select(['resource_type', 'through'])
      .where('tenant', '=', tenant)
      .execute();
    return new Map(rows.map(({ resource_type: type, through }) => [type, through]));
  }

  async markScanned(tenant: string, types: readonly string[], through: Date): Promise<void> {
    await this.db
      .insertInto('file_scans')
      .values(types.map((type) => ({ tenant, resource_type: type, through })))
      .onConflict((conflict) =>
        conflict
          .columns(['tenant', 'resource_type'])
          .doUpdateSet({ through: sql`greatest(file_scans.through, excluded.through)` }),
      )
      .execute();
  }
}
