import { sql } from 'kysely';
import type { Migration } from 'kysely/migration';

export interface RestrictionTables {
  /** What an administrator has taken from an account, and Keycloak has yet to store. */
  account_restrictions: {
    user_id: string;
    deactivated: boolean;
    /** The values of the two link attributes that no longer count. */
    removed_patient_ids: string[];
    removed_fhir_users: string[];
    links_removed_at: Date | null;
  };
}

export const restrictionsMigration: Migration = {
  async up(db) {
    await sql`
      create table account_restrictions (
        user_id text primary key,
        deactivated boolean not null,
        removed_patient_ids text[] not null,
        removed_fhir_users text[] not null,
        links_removed_at timestamptz
      )
    `.execute(db);
  },
};
