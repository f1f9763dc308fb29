import { TENANT_TAG_SYSTEM } from '#access';
import { isId, parseReference, type Resource } from '#fhir';
import type { AuditRecord } from './audit.tables.js';

const BALP = 'https://profiles.ihe.net/ITI/BALP';
const TERMINOLOGY = 'http://terminology.hl7.org/CodeSystem';
const DICOM = 'http://dicom.nema.org/resources/ontology/DCM';
const CHARTGATE = 'urn:chartgate:audit';

/** A `pending` record has no outcome yet. */
export const OUTCOME_CODES = { allowed: '0', denied: '4', failed: '8', pending: undefined } as const;

/** Each code of R4's restful-interaction, with the action and the profile that BALP gives it, if any. */
const REST: Record<string, [action?: string, profile?: string] | undefined> = {
  read: ['R', 'Read'],
  vread: ['R', 'Read'],
  search: ['E', 'Query'],
  'search-type': ['E', 'Query'],
  'search-system': ['E', 'Query'],
  create: ['C', 'Create'],
  update: ['U', 'Update'],
  patch: ['U', 'Update'],
  delete: ['D', 'Delete'],
  history: [],
  'history-instance': [],
  'history-type': [],
  'history-system': [],
  capabilities: [],
  transaction: [],
  batch: [],
  operation: [],
};

const dicom = (code: string, display: string) => ({ system: DICOM, code, display });
const term = (name: string, code: string, display: string) => ({ system: `${TERMINOLOGY}/${name}`, code, display });
const identified = (value: string) => ({ identifier: { value } });

const [SOURCE, DESTINATION] = [dicom('110153', 'Source Role ID'), dicom('110152', 'Destination Role ID')];
const RECIPIENT = term('v3-ParticipationType', 'IRCP', 'information recipient');
const AUTHOR = term('v3-ParticipationType', 'AUT', 'author (originator)');
const SYSTEM_OBJECT = term('audit-entity-type', '2', 'System Object');

const EVENT_TYPES = {
  data: term('audit-event-type', 'rest', 'RESTful Operation'),
  admin: dicom('110113', 'Security Alert'),
  auth: dicom('110114', 'User Authentication'),
};

const AGENT_TYPES = {
  C: [AUTHOR, SOURCE, DESTINATION],
  R: [RECIPIENT, DESTINATION, SOURCE],
  U: [AUTHOR, SOURCE, DESTINATION],
  D: [AUTHOR, dicom('110150', 'Application'), term('provenance-participant-type', 'custodian', 'Custodian')],
  E: [RECIPIENT, SOURCE, DESTINATION],
} as const;

export const eventId = ({ chain, seq }: Pick<AuditRecord, 'chain' | 'seq'>): string => `${chain}.${seq}`;

/** BALP has profiles for a success alone, about one resource or one query, and at most one patient. */
function profileOf(record: AuditRecord): string | undefined {
  const [action, profile] = Object.hasOwn(REST, record.interaction) ? (REST[record.interaction] ?? []) : [];
  const { category, outcome, address, query, resources, patients } = record;
  const succeeded = category === 'data' && outcome === 'allowed' && record.action === action && address !== '';
  const single = profile === 'Query' ? query !== null : resources.length === 1;
  if (!profile || !succeeded || !single || patients.length > 1) return undefined;
  return `${BALP}/StructureDefinition/IHE.BasicAudit.${patients.length === 1 ? 'Patient' : ''}${profile}`;
}

function agentsOf(record: AuditRecord, publicUrl: string) {
  const [user, client, server] = AGENT_TYPES[record.action].map((coding) => ({ coding: [coding] }));
  const name = record.username || record.actor_id;
  return [
    {
      type: user,
      ...(record.roles.length > 0 && { role: record.roles.map((text) => ({ text })) }),
      who: { ...(record.fhir_user && { reference: record.fhir_user }), ...identified(record.actor_id), display: name },
      name,
      requestor: true,
    },
    {
      type: client,
      who: record.client_id ? identified(record.client_id) : { display: 'Unknown client' },
      requestor: false,
      ...(record.address && { network: { address: record.address, type: '2' } }),
    },
    { type: server, who: identified(publicUrl), requestor: false, network: { address: publicUrl, type: '5' } },
  ];
}

/** BALP allows one System Object an event: the query of a search, or else the resource. The rest go by other types. */
function subjectsOf({ action, query, resources }: AuditRecord) {
  const asked = query === null ? [] : [query];
  const queryIsMain = action === 'E' && query !== null;
  return [
    ...asked.map((text) => ({
      type: queryIsMain ? SYSTEM_OBJECT : term('audit-entity-type', '4', 'Other'),
      role: term('object-role', '24', 'Query'),
      description: text,
      query: Buffer.from(text).toString('base64'),
    })),
    ...resources.map((resource) => {
      const type = parseReference(resource)?.type;
      const ownType = type
        ? { system: 'http://hl7.org/fhir/resource-types', code: type }
        : term('audit-entity-type', '4', 'Other');
      return {
        what: type ? { reference: resource } : identified(resource),
        type: queryIsMain ? ownType : SYSTEM_OBJECT,
        role: term('object-role', '4', 'Domain Resource'),
      };
    }),
  ];
}

function entitiesOf(record: AuditRecord) {
  const { rule, reason, route, user_agent: userAgent, resource_type: resourceType } = record;
  const facts = [
    ...Object.entries({ rule, reason, route, userAgent, resourceType }),
    ...Object.entries(record.details ?? {}),
  ];
  return [
    ...record.patients.map((id) => ({
      what: isId(id) ? { reference: `Patient/${id}` } : identified(id),
      type: term('audit-entity-type', '1', 'Person'),
      role: term('object-role', '1', 'Patient'),
    })),
    ...subjectsOf(record),
    {
      what: identified(record.request_id),
      type: { system: `${BALP}/CodeSystem/BasicAuditEntityType`, code: 'XrequestId' },
    },
    {
      type: { system: CHARTGATE, code: 'decision' },
      detail: facts.flatMap(([type, valueString]) => (type && valueString ? { type, valueString } : [])),
    },
  ];
}

export function toAuditEvent(record: AuditRecord, publicUrl: string): Resource {
  const { tenant, interaction, outcome, rule, reason } = record;
  const recorded = record.recorded_at.toISOString();
  const [profile, outcomeCode] = [profileOf(record), OUTCOME_CODES[outcome]];
  const system = Object.hasOwn(REST, interaction) ? 'http://hl7.org/fhir/restful-interaction' : CHARTGATE;
  return {
    resourceType: 'AuditEvent',
    id: eventId(record),
    meta: {
      lastUpdated: recorded,
      ...(profile && { profile: [profile] }),
      ...(tenant && { tag: [{ system: TENANT_TAG_SYSTEM, code: tenant }] }),
    },
    type: EVENT_TYPES[record.category],
    subtype: [{ system, code: interaction }],
    action: record.action,
    recorded,
    ...(outcomeCode && { outcome: outcomeCode }),
    outcomeDesc: `${outcome}: ${rule}${reason ? ` (${reason})` : ''}`,
    agent: agentsOf(record, publicUrl),
    source: {
      ...(tenant && { site: tenant }),
      observer: { ...identified(publicUrl), display: 'Chartgate' },
      type: [term('security-source-type', '4', 'Application Server')],
    },
    entity: entitiesOf(record),
  };
}
