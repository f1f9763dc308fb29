import 'reflect-metadata';
import type { AuditEntry } from '#gateway/core/audit/audit-entry.js';
import { AuditEvents } from '#gateway/core/audit/audit-events.js';
import { AuditTrail } from '#gateway/core/audit/audit-trail.js';
import { ChainKey } from '#gateway/core/audit/chain-key.js';
import { migrate } from '#gateway/migrations.js';
import { Database } from '#gateway/platform/database/database.js';
import { Metrics } from '#gateway/platform/observability/metrics.js';
import { afterSuite, createDatabase, sql } from '../support/index.js';

export const SECRET = 'a-secret-for-the-tests-of-the-audit-trail';
export const key = new ChainKey(SECRET);

export const actor = (principal = {}) => ({
  principal: {
    id: 'user-1',
    username: 'doctor',
    clientId: 'console',
    roles: ['practitioner'],
    tenants: ['north'],
    tenant: 'north' as string | undefined,
    patientIds: [],
    ...principal,
  },
  origin: { requestId: 'request-1', address: '127.0.0.1', userAgent: 'test', route: 'GET /fhir/*' },
});

export const entry = (changes: Partial<AuditEntry> = {}): AuditEntry => ({
  category: 'data',
  action: 'R',
  interaction: 'read',
  outcome: 'allowed',
  rule: 'CanReadPatients',
  resources: ['Patient/p1'],
  patients: ['p1'],
  ...changes,
});

/** What one gateway process writes with. */
export function startWriter(databaseUrl: string, timeoutSeconds = 20): AuditTrail {
  const trail = new AuditTrail({ general: { databaseUrl, secret: SECRET }, audit: { timeoutSeconds } }, new Metrics());
  afterSuite(() => trail.onApplicationShutdown());
  return trail;
}

/** A migrated database of its own, and the means to read it. */
export async function createTrailDatabase() {
  const url = await createDatabase();
  const db = new Database({ general: { databaseUrl: url, databasePoolSize: 3 } });
  afterSuite(() => db.destroy());
  await migrate(db);
  return {
    url,
    db,
    events: new AuditEvents(db, { http: { publicUrl: 'https://gateway.example.org' } }),
    env: { CHARTGATE_DATABASE_URL: url, CHARTGATE_SECRET: SECRET },
    empty: () => sql(url, 'truncate audit_chains, audit_records, audit_patients'),
  };
}

export type TrailDatabase = Awaited<ReturnType<typeof createTrailDatabase>>;

/** Records an entry as if at another time: a record takes its time before `record` first waits. */
export function recordAt(trail: AuditTrail, time: string, ...args: Parameters<AuditTrail['record']>) {
  const RealDate = Date;
  globalThis.Date = class extends RealDate {
    constructor() {
      super(time);
    }
  } as DateConstructor;
  try {
    return trail.record(...args);
  } finally {
    globalThis.Date = RealDate;
  }
}
