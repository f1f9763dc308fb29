import { classOf, isChartType, ownerElements, ownersOf, SERVED_TYPES, type Filter, type Resource } from '#fhir';
import { eachCategoryOf } from './categories.js';
import { deny, type Decision, type Denied } from './decision.js';
import { reachOf, scopeCovers, scopesFor, type Reach } from './holdings.js';
import { POLICY_NAMES, type Policy, type PolicyName, type Rule } from './policy.js';
import type { Identity } from './principal.js';
import { ACTION_NAMES, filtersOf, isReading, parseScope, type Action, type Actions, type Scope } from './scope.js';

/** One way in which an action on a type is allowed: what a role gives, cut down by what a scope gives. */
export interface Right {
  readonly rule: string;
  /** Absent: any patient of the tenant. */
  readonly patients?: readonly string[];
  readonly filters: readonly Filter[];
}

export type TypeDecision = Decision<{ rights: readonly Right[] }>;

const FIRST_PARTY: readonly Scope[] = [{ level: 'user', type: '*', actions: 'cruds', query: [] }];
const NO_CLAIM = deny(
  'patient-claim-missing',
  'PatientDataAccess',
  'your token has no fhir_patient_id claim. An administrator must link your account to a patient.',
);

/** Flags are the staff's alerts about a chart, under a policy of their own. */
const CHART_TYPES = SERVED_TYPES.filter((type) => isChartType(type) && type !== 'Flag');

export const outOfReach = (action: Action, type: string): Denied =>
  deny(
    'patient-not-permitted',
    'PatientDataAccess',
    `you may ${ACTION_NAMES[action]} ${type} only for your own patients.`,
  );

const meetsFilters = ({ filters }: Right, resource: Resource) => filters.every((filter) => filter.matches(resource));

const intersect = (a?: readonly string[], b?: readonly string[]) =>
  a && b ? a.filter((id) => b.includes(id)) : (a ?? b);

export function reachesPatients({ patients }: Right, type: string, owners: readonly string[]): boolean {
  if (!patients) return true;
  return isChartType(type) && owners.length > 0 && owners.every((id) => patients.includes(id));
}

/** Everything that one identity may do under one policy file: role AND scope AND patient. Tenants are in tenant.ts. */
export class Rights {
  private static readonly compiled = new WeakMap<Identity, Rights>();
  private readonly held = new Map<Rule, Reach>();
  private readonly scopes: readonly Scope[];
  private unscoped?: Rights;
  private readonly byType = new Map<string, Partial<Record<Action, TypeDecision>>>();

  static of(policy: Policy, identity: Identity): Rights {
    const known = Rights.compiled.get(identity);
    if (known?.policy === policy) return known;
    const rights = new Rights(policy, identity);
    Rights.compiled.set(identity, rights);
    return rights;
  }

  private constructor(
    private readonly policy: Policy,
    private readonly identity: Identity,
  ) {
    for (const rule of policy.rules) {
      const reach = reachOf(policy, rule, identity.roles);
      if (reach) this.held.set(rule, reach);
    }
    this.scopes = identity.scopes?.flatMap((text) => parseScope(text) ?? []) ?? FIRST_PARTY;
  }

  /** The policies that the roles give, whatever the token's scopes. */
  get policies(): PolicyName[] {
    return POLICY_NAMES.filter((name) => this.held.has(this.policy.policies[name]));
  }

  decidePolicy(name: PolicyName): Decision<{ reach: Reach }> {
    const reach = this.held.get(this.policy.policies[name]);
    if (!reach) return deny('policy-missing', name, 'none of your roles holds this policy.');
    return reach === 'own' && this.identity.patientIds.length === 0 ? NO_CLAIM : { allowed: true, rule: name, reach };
  }

  /** A route outside `/fhir`. `apps` says that it applies a token's scopes, and so may serve more than first parties. */
  decideRoute(name: PolicyName | undefined, apps: boolean): Decision {
    const decision: Decision = name ? this.decidePolicy(name) : { allowed: true, rule: 'SignedIn' };
    if (!decision.allowed || apps || !this.identity.scopes) return decision;
    return deny(
      'first-party-only',
      'FirstPartyClient',
      'no scope covers this route; it is for first-party clients only.',
    );
  }

  /** Type first: may the action be tried on this type at all, and on what terms? */
  decideType(action: Action, type: string): TypeDecision {
    let byAction = this.byType.get(type);
    if (!byAction) this.byType.set(type, (byAction = {}));
    return (byAction[action] ??= this.compile(action, type));
  }

  /** Resource second. `owners` are the patients whose record it is. */
  decideResource(action: Action, resource: Resource, owners: readonly string[]): Decision {
    const type = resource.resourceType;
    const decision = this.decideType(action, type);
    if (!decision.allowed) return decision;

    const right = decision.rights.find((one) => reachesPatients(one, type, owners) && meetsFilters(one, resource));
    if (!right) {
      const reaching = decision.rights.filter((one) => reachesPatients(one, type, owners));
      if (reaching.length === 0) return outOfReach(action, type);
      const terms = reaching.map(({ filters }) => filters.map((f) => `${f.parameter}=${f.values.join(',')}`).join('&'));
      const cause = `you may ${ACTION_NAMES[action]} ${type} only where ${[...new Set(terms)].join(' or ')}.`;
      return deny('filter-not-met', decision.rule, cause);
    }
    const refusal = isReading(action) ? undefined : this.refuseOtherPolicy(action, resource, owners);
    return refusal ?? { allowed: true, rule: right.rule };
  }

  /** The first of some actions that is allowed, or else the refusal of the first. */
  decideAny([action, ...others]: Actions, resource: Resource, owners: readonly string[]): Decision {
    const first = this.decideResource(action, resource, owners);
    if (first.allowed) return first;
    return others.map((other) => this.decideResource(other, resource, owners)).find(({ allowed }) => allowed) ?? first;
  }

  /** Whether a resource that names its own patients may be read. */
  mayRead(resource: Resource): boolean {
    return this.decideResource('r', resource, ownersOf(resource)).allowed;
  }

  /** Whether the action is open on every resource of a type, with no filter: in the whole tenant, or in one chart. */
  isUnrestricted(action: Action, type: string, patient?: string): boolean {
    const decision = this.decideType(action, type);
    const reaches = ({ patients }: Right) => !patients || (patient !== undefined && patients.includes(patient));
    return decision.allowed && decision.rights.some((right) => right.filters.length === 0 && reaches(right));
  }

  /** Whether every record of every patient is open to read. A file that is in no chart yet could be any of them. */
  readsEveryChart(): boolean {
    return CHART_TYPES.every((type) => this.isUnrestricted('r', type));
  }

  /** All that is looked at to release a resource of this type, besides its tags. `undefined`: any of it. */
  elementsChecked(action: 'r' | 's', type: string): string[] | undefined {
    const [decision, owners] = [this.decideType(action, type), ownerElements(type)];
    if (!decision.allowed || !owners) return undefined;
    const elements = ['resourceType', ...owners];
    for (const { filters } of decision.rights) for (const filter of filters) elements.push(...filter.elements);
    return elements;
  }

  /** Whether a search of this type may leave the patient open. */
  searchesAcrossPatients(type: string): boolean {
    return [...this.held.keys()].some(({ searchAcrossPatients: types }) => types.includes('*') || types.includes(type));
  }

  /** The rights of the same roles with no app in between. */
  withoutScopes(): Rights {
    const isService = this.scopes.some(({ level }) => level === 'system');
    const scopes = isService ? ['user/*.cruds', 'system/*.cruds'] : ['user/*.cruds'];
    return (this.unscoped ??= new Rights(this.policy, { ...this.identity, scopes }));
  }

  private compile(action: Action, type: string): TypeDecision {
    const { kind } = classOf(type);
    const doing = `${ACTION_NAMES[action]} ${type}`;
    if (kind === 'refused') return deny('not-served', 'ServerConfiguration', `${type} is not served to anyone.`);

    const byRole = [...this.held].flatMap(([rule, reach]) =>
      scopesFor(rule, action, type).map((scope) => ({ rule, reach, scope })),
    );
    if (byRole.length === 0) {
      const needed = this.policy.rules.filter((rule) =>
        scopesFor(rule, action, type).some(({ level }) => level === 'user'),
      );
      return deny(
        'role-missing',
        needed.map(({ name }) => name).join(' or ') || 'DenyByDefault',
        `none of your roles may ${doing}.`,
      );
    }

    const { patientIds, context } = this.identity;
    const rights: Right[] = [];
    for (const { rule, reach, scope: roleScope } of byRole) {
      for (const scope of this.scopes) {
        if (!scopeCovers(scope, action, type) || (scope.level === 'system') !== (roleScope.level === 'system'))
          continue;
        const launched = scope.level === 'patient' ? [context?.patient ?? []].flat() : undefined;
        const patients = intersect(reach === 'own' ? patientIds : undefined, launched);
        const [roleFilters, filters] = [filtersOf(roleScope, type), filtersOf(scope, type)];
        // The directory belongs to no patient, so a bound right may read it and nothing more.
        const fitsClass = !patients || kind === 'patient' || (kind === 'directory' && isReading(action));
        if (!roleFilters || !filters || !fitsClass || launched?.length === 0) continue;
        rights.push({
          rule: rule.name,
          patients: kind === 'patient' ? patients : undefined,
          filters: [...roleFilters, ...filters],
        });
      }
    }
    if (rights.length === 0) return this.missingScope(doing, `${type}.${action}`);
    if (patientIds.length === 0 && rights.every(({ patients }) => patients?.length === 0)) return NO_CLAIM;
    return { allowed: true, rule: [...new Set(rights.map(({ rule }) => rule))].join(' or '), rights };
  }

  private missingScope(doing: string, suffix: string): Denied {
    const adrift = !this.identity.context?.patient && this.scopes.some(({ level }) => level === 'patient');
    const hint = adrift ? ' A patient/ scope grants nothing without a patient in context.' : '';
    return deny('scope-missing', 'Scope', `the token has no scope to ${doing}, such as user/${suffix}.${hint}`);
  }

  /**
   * Stops a nurse from writing a laboratory result, or a social history, by calling it a vital sign as well. A write
   * that the roles allow only by a filter must meet no other policy's filter, and be allowed in each of its categories.
   */
  private refuseOtherPolicy(action: Action, resource: Resource, owners: readonly string[]): Denied | undefined {
    const type = resource.resourceType;
    const byRole = this.withoutScopes().decideType(action, type);
    const held = byRole.allowed ? byRole.rights.filter((right) => reachesPatients(right, type, owners)) : [];
    if (held.some(({ filters }) => filters.length === 0)) return undefined;

    const claims = (scope: Scope) =>
      scope.query.length > 0 && filtersOf(scope, type)?.every((filter) => filter.matches(resource));
    const lacked = this.policy.rules.filter((rule) => !held.some((right) => right.rule === rule.name));
    const claimant = lacked.find((rule) => scopesFor(rule, action, type).some(claims));
    if (claimant) return deny('role-missing', claimant.name, `this ${type} also falls under a policy that you lack.`);

    const categories = eachCategoryOf(resource).map(({ system, alone }) => ({
      system,
      allowed: held.some((right) => meetsFilters(right, alone)),
    }));
    const governed = new Set(categories.filter(({ allowed }) => allowed).map(({ system }) => system));
    if (categories.every(({ system, allowed }) => allowed || !governed.has(system))) return undefined;
    const unfiltered = lacked.filter((rule) =>
      scopesFor(rule, action, type).some(({ level, query }) => level === 'user' && query.length === 0),
    );
    const needed = unfiltered.map(({ name }) => name).join(' or ') || 'DenyByDefault';
    return deny('role-missing', needed, `this ${type} is also in a category that you may not ${ACTION_NAMES[action]}.`);
  }
}
