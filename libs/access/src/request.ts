import { classOf, parseSearch, SERVED_TYPES, type Interaction, type Search, type SearchOptions } from '#fhir';
import type { Constraint } from './constraint.js';
import { deny, type Decision } from './decision.js';
import { mustNamePatient, patientNotNamed } from './named-patient.js';
import type { Rights } from './rights.js';
import { isReading, type Action } from './scope.js';
import { planSearch } from './search-plan.js';
import { tenantCriteria } from './tenant.js';

export interface RequestOptions extends SearchOptions {
  /** Absent when tenancy is off. */
  readonly tenant?: string;
  /** What the configuration lets through: `$name`, `Type/$name` and `_cascade`. */
  readonly operations: readonly string[];
}

/** If the request searches, the decision says what was understood and what must be ANDed onto it. */
export type RequestDecision = Decision<{ plan?: { search: Search; constraint: Constraint } }>;

const ACTIONS: Partial<Record<string, Action>> = {
  create: 'c',
  update: 'u',
  patch: 'u',
  delete: 'd',
  'search-type': 's',
  'search-system': 's',
  'history-type': 's',
  'history-system': 's',
  '$meta-add': 'u',
  '$meta-delete': 'u',
  $expunge: 'd',
};

export const actionOf = ({ kind, operation }: Interaction): Action => ACTIONS[operation ?? kind] ?? 'r';

/** For what no query can narrow: the caller must have every resource that it could touch. */
function unrestricted(rights: Rights, interaction: Interaction, { tenant }: RequestOptions): Decision {
  const action = actionOf(interaction);
  const types =
    interaction.type === 'Resource' ? SERVED_TYPES.filter((type) => type !== 'AuditEvent') : [interaction.type];
  const name = interaction.operation ?? interaction.kind;
  if (tenant !== undefined || !types.every((type) => rights.isUnrestricted(action, type))) {
    const cause = `${name} cannot be narrowed to a tenant, a patient or a scope. Search by type instead.`;
    return deny('restricted-caller', 'UnrestrictedCaller', cause);
  }
  if (isReading(action) && types.some((type) => mustNamePatient(rights, type)))
    return patientNotNamed(`${name} is refused, since it reads across patients.`);
  return { allowed: true, rule: 'UnrestrictedCaller' };
}

function decideSearch(rights: Rights, { type, query }: Interaction, options: RequestOptions): RequestDecision {
  const decision = rights.decideType('s', type);
  if (!decision.allowed) return decision;
  const search = parseSearch(type, query, options);
  const plan = planSearch(rights, search);
  if (!plan.allowed) return plan;
  const tag = tenantCriteria(options.tenant);
  return {
    allowed: true,
    rule: plan.rule,
    plan: { search, constraint: { ...plan.constraint, query: [...plan.constraint.query, ...tag] } },
  };
}

function decideOperation(rights: Rights, interaction: Interaction, options: RequestOptions): Decision {
  const { type, id, version, operation = '' } = interaction;
  const builtIn = operation === '$everything' && id && !version && ['Patient', 'Encounter'].includes(type);
  if (!builtIn && !options.operations.some((listed) => listed === operation || listed === `${type}/${operation}`)) {
    return deny('not-served', 'Operations', `${operation} is not listed in CHARTGATE_FHIR_OPERATIONS.`);
  }
  const action = actionOf(interaction);
  if (type === 'Resource') return unrestricted(rights, interaction, options);
  const decision = rights.decideType(action, type);
  const reachesNoRecord = operation === '$validate' || (classOf(type).kind !== 'patient' && action === 'r');
  return !decision.allowed || id || reachesNoRecord ? decision : unrestricted(rights, interaction, options);
}

/** The trail is the gateway's own: it is only read, and only whole, since its records name every kind of resource. */
function decideTrail(rights: Rights, interaction: Interaction): Decision {
  if (!['read', 'search-type'].includes(interaction.kind))
    return deny('not-served', 'AuditTrail', 'AuditEvents can only be read and searched.');
  const action = actionOf(interaction);
  const decision = rights.decideType(action, 'AuditEvent');
  if (!decision.allowed || rights.isUnrestricted(action, 'AuditEvent')) return decision;
  return deny('filter-not-met', 'AuditTrail', 'a scope with a filter does not reach the audit trail.');
}

/** Everything that can be decided from the request line. What is stored, and what comes back, is judged later. */
export function decideRequest(rights: Rights, interaction: Interaction, options: RequestOptions): RequestDecision {
  const { kind, type, id, query } = interaction;
  if (kind === 'capabilities' || kind === 'bundle') return { allowed: true, rule: 'SignedIn' };
  if (type === 'AuditEvent') return decideTrail(rights, interaction);
  if (kind === 'operation') return decideOperation(rights, interaction, options);
  if (type === 'Resource') return unrestricted(rights, interaction, options);

  const decision = rights.decideType(actionOf(interaction), type);
  if (!decision.allowed) return decision;
  if (kind === 'history-type') return unrestricted(rights, interaction, options);
  if (query.some(([name]) => name === '_cascade') && !options.operations.includes('_cascade')) {
    return deny('not-served', 'Operations', '_cascade is not listed in CHARTGATE_FHIR_OPERATIONS.');
  }
  // A cursor is bound to the rights under which its search was decided.
  if (kind === 'search-type')
    return query.some(([name]) => name === '_cursor') ? decision : decideSearch(rights, interaction, options);
  if (id !== undefined || kind === 'create') return decision;
  const selection = decideSearch(rights, interaction, { ...options, lenient: false });
  return selection.allowed ? { ...selection, rule: decision.rule } : selection;
}
