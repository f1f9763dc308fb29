import { Injectable } from '@nestjs/common';
import { sql } from 'kysely';
import type { Principal } from '#access';
import { Database } from '../../../platform/database/database.js';

export interface Attachment {
  readonly binaryId: string;
  /** `Type/id`. */
  readonly holder: string;
  readonly madeAt?: Date;
}

export interface Upload {
  readonly binaryId: string;
  readonly uploadedAt: Date;
  /** False if the id had content before, which stays in its history. */
  readonly isFirst: boolean;
}

/** The same user through another app is someone else. */
export const uploaderOf = ({ id, clientId }: Principal): string => JSON.stringify([id, clientId]);

/** R4 has no search for the resources that refer to a Binary, so the gateway keeps its own list of them. */
@Injectable()
export class FileIndex {
  constructor(private readonly db: Database) {}

  holdersOf(tenant: string, binaryId: string) {
    return this.db
      .selectFrom('file_attachments')
      .select(['holder', 'checked', 'made_at'])
      .where((where) => where.and({ tenant, binary_id: binaryId }))
      .execute();
  }

  uploadOf(tenant: string, binaryId: string) {
    return this.db
      .selectFrom('file_uploads')
      .select(['uploader', 'uploaded_at'])
      .where((where) => where.and({ tenant, binary_id: binaryId }))
      .executeTakeFirst();
  }

  async addAttachments(
    tenant: string,
    attachments: readonly Attachment[],
    { checked }: { checked: boolean },
  ): Promise<void> {
    if (attachments.length === 0) return;
    // Rows are taken in one order, so that two writers cannot deadlock.
    await sql`
      insert into file_attachments as known (tenant, binary_id, holder, checked, made_at)
      select distinct on ("binaryId", holder) ${tenant}, "binaryId", holder, ${checked}::boolean, "madeAt"
      from json_to_recordset(${JSON.stringify(attachments)}) as found ("binaryId" text, holder text, "madeAt" timestamptz)
      order by "binaryId", holder
      on conflict (tenant, binary_id, holder) do update set checked = true
      where excluded.checked and not known.checked`.execute(this.db);
  }

  async addUploads(writer: Principal, uploads: readonly Upload[]): Promise<void> {
    if (uploads.length === 0) return;
    const rows = uploads.map(({ binaryId, uploadedAt, isFirst }) => ({
      tenant: writer.tenant,
      binary_id: binaryId,
      uploaded_at: uploadedAt,
      uploader: isFirst ? uploaderOf(writer) : null,
    }));
    await sql`
      insert into file_uploads select * from json_populate_recordset(null::file_uploads, ${JSON.stringify(rows)})
      on conflict (tenant, binary_id) do update set uploaded_at = excluded.uploaded_at, uploader = excluded.uploader`.execute(
      this.db,
    );
  }

  /** Content that someone else has replaced is no longer the first uploader's to read or attach. */
  async noteReplaced(writer: Principal, binaryIds: readonly string[]): Promise<void> {
    if (binaryIds.length === 0) return;
    await this.db
      .updateTable('file_uploads')
      .set({ uploader: null })
      .where('tenant', '=', writer.tenant)
      .where('binary_id', 'in', binaryIds)
      .where('uploader', '!=', uploaderOf(writer))
      .execute();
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
