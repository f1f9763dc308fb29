import { Injectable } from '@nestjs/common';
import { Database } from '../../platform/database/database.js';
import { removesLinks, type Restriction } from './restriction.js';

/**
 * Keycloak checks a user's whole profile at every update, so one bad value makes it refuse to disable the account or
 * to remove a link. The gateway keeps such a change here, and lays it over whatever Keycloak says of that user.
 */
@Injectable()
export class Restrictions {
  constructor(private readonly db: Database) {}

  /** Ask this before Keycloak: a restriction is removed only after Keycloak has stored it. */
  async find(userId: string): Promise<Restriction | undefined> {
    // PostgreSQL refuses a NUL, and no user has one.
    if (userId.includes('\0')) return undefined;
    return this.db.selectFrom('account_restrictions').selectAll().where('user_id', '=', userId).executeTakeFirst();
  }

  /** By user id. They are few. */
  async all(): Promise<Map<string, Restriction>> {
    const rows = await this.db.selectFrom('account_restrictions').selectAll().execute();
    return new Map(rows.map((row) => [row.user_id, row]));
  }

  /** The caller holds the account's lock. */
  async change(userId: string, fields: Partial<Omit<Restriction, 'user_id'>>): Promise<void> {
    const before = await this.find(userId);
    const none = { deactivated: false, removed_patient_ids: [], removed_fhir_users: [], links_removed_at: null };
    const row: Restriction = { user_id: userId, ...none, ...before, ...fields };
    if (row.deactivated || removesLinks(row)) {
      await this.db
        .insertInto('account_restrictions')
        .values(row)
        .onConflict((conflict) => conflict.column('user_id').doUpdateSet(row))
        .execute();
    } else if (before) {
      await this.db.deleteFrom('account_restrictions').where('user_id', '=', userId).execute();
    }
  }
}
