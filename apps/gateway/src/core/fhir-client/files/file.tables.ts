import { sql } from 'kysely';
import type { Migration } from 'kysely/migration';

export interface FileTables {
  /** Which resources refer to which Binary. A row only says where to look: the resource itself decides. */
  file_attachments: {
    tenant: string;
    binary_id: string;
    /** `Type/id`. */
    holder: string;
    /** The link was made through the gateway, which checked that its writer could attach the file. */
    checked: boolean;
    /** When the holder was made with this link, if a scan has found it in its first version. */
    made_at: Date | null;
  };
  /** The files that were made through the gateway since it has kept these tables. */
  file_uploads: {
    tenant: string;
    binary_id: string;
    uploaded_at: Date;
    /** The user and the app that wrote all its content, or null once anyone else has. */
    uploader: string | null;
  };
  /** Every resource of the type that was stored before `through` has been searched for attachments. */
  file_scans: { tenant: string; resource_type: string; through: Date };
}

export const filesMigration: Migration = {
  async up(db) {
    await sql`
      create table file_attachments (
        tenant text collate "C" not null,
        binary_id text collate "C" not null,
        holder text collate "C" not null,
        checked boolean not null,
        made_at timestamptz(3),
        primary key (tenant, binary_id, holder)
      );

      create table file_uploads (
        tenant text collate "C" not null,
        binary_id text collate "C" not null,
        uploaded_at timestamptz(3) not null,
        uploader text,
        primary key (tenant, binary_id)
      );

      create table file_scans (
        tenant text collate "C" not null,
        resource_type text collate "C" not null,
        through timestamptz(3) not null,
        primary key (tenant, resource_type)
      );
    `.execute(db);
  },
};
