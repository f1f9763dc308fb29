import type { Migration } from 'kysely/migration';
import { auditMigration } from './core/audit/audit.migration.js';
import type { AuditTables } from './core/audit/audit.tables.js';
import { filesMigration, type FileTables } from './core/fhir-client/files/file.tables.js';
import { restrictionsMigration, type RestrictionTables } from './core/identity/restrictions.tables.js';
import { dashboardMigration, type DashboardTables } from './features/clinical/dashboard/dashboard.tables.js';
import { exportMigration } from './features/exports/export.migration.js';
import type { ExportTables } from './features/exports/export.tables.js';
import { importMigration } from './features/imports/import.migration.js';
import type { ImportTables } from './features/imports/import.tables.js';
import { smartMigration } from './features/smart/store/smart.migration.js';
import type { SmartTables } from './features/smart/store/smart.tables.js';
import type { Database } from './platform/database/database.js';
import { applyMigrations } from './platform/database/migrate.js';
import { keysMigration, type KeyTables } from './platform/keys/keys.tables.js';

declare module './platform/database/tables.js' {
  interface Tables
    extends
      AuditTables,
      SmartTables,
      DashboardTables,
      ExportTables,
      ImportTables,
      KeyTables,
      RestrictionTables,
      FileTables {}
}

/** Applied in the order of their names. One that has been released is never edited: add another. */
export const migrations: Record<string, Migration> = {
  '0001-audit': auditMigration,
  '0002-smart': smartMigration,
  '0003-dashboard': dashboardMigration,
  '0004-exports': exportMigration,
  '0005-imports': importMigration,
  '0006-keys': keysMigration,
  '0007-account-restrictions': restrictionsMigration,
  '0008-files': filesMigration,
};

export const migrate = (db: Database): Promise<void> => applyMigrations(db, migrations);
