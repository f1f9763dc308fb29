import { Migrator, type Migration } from 'kysely/migration';
import { InputError } from '#files';
import type { Database } from './database.js';

/** Brings the schema up to date. Kysely holds an advisory lock meanwhile, so replicas may start together. */
export async function applyMigrations(db: Database, migrations: Record<string, Migration>): Promise<void> {
  const migrator = new Migrator({
    db,
    provider: { getMigrations: () => Promise.resolve(migrations) },
    migrationTableName: 'chartgate_migrations',
    migrationLockTableName: 'chartgate_migrations_lock',
  });
  const { error } = await migrator.migrateToLatest();
  if (!error) return;
  const { message, code } = error as NodeJS.ErrnoException;
  throw new InputError(
    /previously executed migration .* is missing/.test(message)
      ? 'The database in CHARTGATE_DATABASE_URL has the schema of a newer Chartgate. Upgrade this one.'
      : `PostgreSQL (CHARTGATE_DATABASE_URL) cannot be used: ${message || code || 'no reason was given'}.`,
    { cause: error },
  );
}
