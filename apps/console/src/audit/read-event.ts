import type { AuditEvent } from 'fhir/r4';

const OUTCOMES: Partial<Record<string, string>> = { 0: 'allowed', 4: 'denied', 8: 'failed' };
const [PATIENT_ROLE, RESOURCE_ROLE, QUERY_ROLE] = ['1', '4', '24'];

export function readEvent({ id, recorded, subtype, outcome, agent: [user, client], entity = [] }: AuditEvent) {
  const inRole = (code: string) => entity.filter(({ role }) => role?.code === code);
  const named = (code: string) => inRole(code).map(({ what }) => what?.reference ?? what?.identifier?.value ?? '');
  const details = entity.flatMap(({ detail = [] }) => detail);
  const facts: Partial<Record<string, string>> = {
    recorded,
    ...Object.fromEntries(details.map(({ type, valueString }) => [type, valueString])),
    address: client?.network?.address,
    requestId: entity.find(({ type }) => type?.code === 'XrequestId')?.what?.identifier?.value,
    query: inRole(QUERY_ROLE)[0]?.description,
    resources: named(RESOURCE_ROLE).join(', '),
  };
  return {
    id,
    recorded,
    userId: user?.who?.identifier?.value ?? '',
    user: user?.name,
    app: client?.who?.identifier?.value,
    interaction: subtype?.[0]?.code?.replace(/-type$/, '') ?? '',
    outcome: OUTCOMES[outcome ?? ''] ?? 'pending',
    patients: named(PATIENT_ROLE).map((reference) => reference.replace('Patient/', '')),
    facts,
  };
}

export type Entry = ReturnType<typeof readEvent>;
