import { sql, type Kysely } from 'kysely';
import type { Tables } from '../../../platform/database/tables.js';

/** Ends every approval, token, code, launch and registration token. Used assertions stay known, so none can be replayed. */
export function revokeAll(db: Kysely<Tables>): Promise<{ grants: number; tokens: number }> {
  return db.transaction().execute(async (within) => {
    const tokens = await within.deleteFrom('smart_records').where('kind', '!=', 'ReplayDetection').executeTakeFirst();
    const grants = await sql`update smart_grants set revoked_at = now() where revoked_at is null`.execute(within);
    return { grants: Number(grants.numAffectedRows), tokens: Number(tokens.numDeletedRows) };
  });
}
