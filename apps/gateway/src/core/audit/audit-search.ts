import { sql, type RawBuilder, type SqlBool } from 'kysely';
import { FhirInputError, isId, parseReference, splitSearchValue, unescapeSearchValue, type Query } from '#fhir';
import { OUTCOME_CODES } from './audit-event.js';
import { parseDateRange } from './date-range.js';

export const AUDIT_SEARCH_PARAMETERS = [
  { name: '_id', type: 'token' },
  { name: 'action', type: 'token' },
  { name: 'agent', type: 'reference' },
  { name: 'agent-name', type: 'string' },
  { name: 'date', type: 'date' },
  { name: 'entity', type: 'reference' },
  { name: 'outcome', type: 'token' },
  { name: 'patient', type: 'reference' },
  { name: 'subtype', type: 'token' },
] as const;

/** Over `r`, the record, and `t`, the row that leads to it: its entry in the patient index, or the record again. */
type Condition = RawBuilder<SqlBool>;

export interface AuditSearch {
  /** Every match concerns one of these, so that the patient index can lead. */
  patients?: string[];
  readonly conditions: Condition[];
  readonly ignored: string[];
  oldestFirst: boolean;
  total?: string;
}

const MAX_VALUES = 200;
const UUID = /^[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}$/;

function refuse(message: string): never {
  throw new FhirInputError(message);
}

export function parseEventId(id: string): { chain: string; seq: string } | undefined {
  const [, chain = '', seq = ''] = /^(.{36})\.([1-9]\d{0,14})$/.exec(id) ?? [];
  return UUID.test(chain) ? { chain, seq } : undefined;
}

function patientId(value: string): string {
  const id = value.replace(/^Patient\//, '');
  return isId(id) ? id : refuse('patient must be an id, or Patient/id.');
}

const codeOf = (token: string) => token.slice(token.lastIndexOf('|') + 1);

const oneOf = (name: string, value: string, allowed: string[]) =>
  allowed.includes(value) ? value : refuse(`${name} must be one of ${allowed.join(', ')}.`);

function byDate(value: string): Condition {
  const [, prefix = 'eq', date = ''] = /^([a-z]{2})?(.*)$/s.exec(value) ?? [];
  const { start, end } =
    parseDateRange(date) ?? refuse('date must be like 2026, 2026-03-01 or ge2026-03-01T08:00:00Z.');
  oneOf('The prefix of date', prefix, ['eq', 'ne', 'gt', 'ge', 'lt', 'le', 'sa', 'eb']);
  if (prefix === 'eq') return sql`(t.recorded_at >= ${start} and t.recorded_at < ${end})`;
  if (prefix === 'ne') return sql`(t.recorded_at < ${start} or t.recorded_at >= ${end})`;
  if (['ge', 'gt', 'sa'].includes(prefix)) return sql`t.recorded_at >= ${prefix === 'ge' ? start : end}`;
  return sql`t.recorded_at < ${prefix === 'le' ? end : start}`;
}

const CRITERIA: Record<string, (value: string) => Condition> = {
  _id(value) {
    const id = parseEventId(value);
    return id ? sql`(t.chain = ${id.chain} and t.seq = ${id.seq})` : sql`false`;
  },
  action: (value) => sql`r.action = ${oneOf('action', codeOf(value), ['C', 'R', 'U', 'D', 'E'])}`,
  agent: (value) =>
    UUID.test(value) ? sql`r.actor_id = ${value}` : sql`${value} in (r.actor_id, r.username, r.fhir_user, r.client_id)`,
  'agent:identifier': (value) => sql`${codeOf(value)} in (r.actor_id, r.client_id)`,
  'agent-name': (value) => sql`starts_with(lower(r.username), lower(${value}))`,
  date: byDate,
  entity(value) {
    if (!/^\w+\/./.test(value)) refuse('entity must be Type/id.');
    const { type, id } = parseReference(value) ?? {};
    return sql`(${value} = any(r.resources) or ${type === 'Patient' ? id : null} = any(r.patients))`;
  },
  outcome(value) {
    const code = oneOf('outcome', codeOf(value), ['0', '4', '8', '12']);
    return sql`r.outcome = ${Object.entries(OUTCOME_CODES).find(([, known]) => known === code)?.[0] ?? ''}`;
  },
  'outcome:missing': (value) =>
    sql`(r.outcome = 'pending') = ${oneOf('outcome:missing', value, ['true', 'false']) === 'true'}`,
  subtype: (value) => sql`r.interaction = ${codeOf(value)}`,
};

function alternatives(name: string, value: string): string[] {
  const values = splitSearchValue(value).map(unescapeSearchValue);
  if (values.some((one) => one === '' || one.includes('\0'))) refuse(`${name} has an empty or malformed value.`);
  return values;
}

export function parseAuditSearch(query: Query, lenient: boolean): AuditSearch {
  if (query.flatMap(([, value]) => splitSearchValue(value)).length > MAX_VALUES) {
    throw new FhirInputError(`A search of AuditEvent is limited to ${MAX_VALUES} values.`, 'too-costly');
  }
  const search: AuditSearch = { conditions: [], ignored: [], oldestFirst: false };
  for (const [name, value] of query) {
    const criterion = Object.hasOwn(CRITERIA, name) ? CRITERIA[name] : undefined;
    if (criterion) search.conditions.push(sql`(${sql.join(alternatives(name, value).map(criterion), sql` or `)})`);
    else if (name === '_sort') search.oldestFirst = oneOf(name, value, ['date', '-date']) === 'date';
    else if (name === '_total') search.total = oneOf(name, value, ['none', 'estimate', 'estimated', 'accurate']);
    else if (name === 'patient' || name === 'patient:Patient') {
      const patients = alternatives(name, value).map(patientId);
      if (search.patients) search.conditions.push(sql`r.patients && ${patients}::text[]`);
      else search.patients = patients;
    } else if (lenient) search.ignored.push(name);
    else {
      const known = AUDIT_SEARCH_PARAMETERS.map((parameter) => parameter.name).join(', ');
      throw new FhirInputError(`AuditEvent cannot be searched by ${name.slice(0, 64)}. Use ${known}.`, 'not-supported');
    }
  }
  return search;
}
