import type { Migration } from 'kysely/migration';
import { auditMigration } from '../audit/audit.migration.js';
import type { AuditTables } from '../audit/audit.tables.js';
import { exportMigration } from '../exports/export.migration.js';
import type { ExportTables } from '../exports/export.tables.js';
import { dashboardMigration, type DashboardTables } from '../dashboard/dashboard.tables.js';
import { restrictionsMigration, type RestrictionTables } from '../identity/restrictions.tables.js';
import { filesMigration, type FileTables } from '../fhir-client/files/file.tables.js';
import { importMigration } from '../imports/import.migration.js';
import type { ImportTables } from '../imports/import.tables.js';
import { keysMigration, type KeyTables } from '../keys/keys.tables.js';
import { smartMigration } from '../smart/store/smart.migration.js';
import type { SmartTables } from '../smart/store/smart.tables.js';

/** Every table, as the intersection of each feature's own. */
export type Tables = AuditTables &
  SmartTables &
  DashboardTables &
  ExportTables &
  ImportTables &
  KeyTables &
  RestrictionTables &
  FileTables;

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
