import type { ActivityRow } from './activity-query.js';
import type { Activity } from './activity.dto.js';

const VERBS = { create: 'Added', update: 'Updated', view: 'Viewed', delete: 'Deleted' };

const NOUNS: Record<string, string | undefined> = {
  Patient: 'the patient record',
  Flag: 'an alert',
  MedicationRequest: 'a prescription',
  ServiceRequest: 'an order',
};

const BY_ROUTE: Record<string, string | undefined> = {
  'POST /api/patients/:id/labs/orders': 'Ordered laboratory tests',
  'POST /api/dashboard/alerts/:id/acknowledge': 'Acknowledged an alert',
  'POST /api/dashboard/alerts/:id/resolve': 'Resolved an alert',
};

function deed({ type, resource_type: resourceType, route }: ActivityRow): string {
  if (type === 'export') return 'Started an export';
  if (route.startsWith('GET /api/patients/:id/')) return 'Viewed the chart';
  if (route === 'POST /api/patients/:id/vitals' && resourceType === 'Observation') return 'Recorded vitals';
  const words = resourceType.replaceAll(/(?<=.)[A-Z]/g, ' $&').toLowerCase();
  return BY_ROUTE[route] ?? `${VERBS[type]} ${NOUNS[resourceType] ?? `${words} data`}`;
}

/** @param patient Only one whom the caller may read. */
export const toActivity = (row: ActivityRow, patient?: { id: string; name: string }): Activity => ({
  id: row.id,
  type: row.type,
  resourceType: row.resource_type,
  description: patient ? `${deed(row)} for ${patient.name}` : deed(row),
  user: row.username,
  timestamp: row.recorded_at.toISOString(),
  patientId: patient?.id ?? null,
});
