import { classOf, ownerElements, type Filter, type Resource } from '#fhir';
import { deny, type Decision, type Denied } from './decision.js';
import { reachOf, scopeCovers, scopesFor, type Reach } from './holdings.js';
import { POLICY_NAMES, type Policy, type PolicyName, type Rule } from './policy.js';
import type { Identity } from './principal.js';
import { ACTION_NAMES, filtersOf, parseScope, type Action, type Scope } from './scope.js';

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

const intersect = (a?: readonly string[], b?: readonly string[]) =>
  a && b ? a.filter((id) => b.includes(id)) : (a ?? b);

function reachesPatients({ patients }: Right, type: string, owners: readonly string[]): boolean {
  if (!patients) return true;
  const resourceClass = classOf(type);
  const personal = resourceClass.kind === 'patient' && resourceClass.patients !== 'cohort';
  return personal && owners.length > 0 && owners.every((id) => patients.includes(id));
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

    const right = decision.rights.find(
      (one) => reachesPatients(one, type, owners) && one.filters.every((filter) => filter.matches(resource)),
    );
    if (!right) {
      const reaching = decision.rights.filter((one) => reachesPatients(one, type, owners));
      if (reaching.length === 0) {
        const cause = `you may ${ACTION_NAMES[action]} ${type} only for your own patients.`;
        return deny('patient-not-permitted', 'PatientDataAccess', cause);
      }
      const terms = reaching.map(({ filters }) => filters.map((f) => `${f.parameter}=${f.values.join(',')}`).join('&'));
      const cause = `you may ${ACTION_NAMES[action]} ${type} only where ${[...new Set(terms)].join(' or ')}.`;
      return deny('filter-not-met', decision.rule, cause);
    }
    const withheld = action === 'c' || action === 'u' ? this.withheldRule(action, resource) : undefined;
    if (withheld) return deny('role-missing', withheld.name, `this ${type} also falls under a policy that you lack.`);
    return { allowed: true, rule: right.rule };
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
    return (this.unscoped ??= new Rights(this.policy, {
      ...this.identity,
      scopes: ['user/*.cruds', 'system/*.cruds'],
    }));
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
        const fitsClass = !patients || kind === 'patient' || (kind === 'directory' && 'rs'.includes(action));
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

  /** Stops a nurse from writing a laboratory result by calling it a vital sign as well. */
  private withheldRule(action: Action, resource: Resource): Rule | undefined {
    const type = resource.resourceType;
    if ([...this.held.keys()].some((rule) => scopesFor(rule, action, type).some(({ query }) => query.length === 0)))
      return undefined;
    const claims = (scope: Scope) =>
      scope.query.length > 0 && filtersOf(scope, type)?.every((filter) => filter.matches(resource));
    return this.policy.rules.find((rule) => !this.held.has(rule) && scopesFor(rule, action, type).some(claims));
  }
}
