// Where one part of a realm file names another.
import { ADMIN_PERMISSIONS } from './built-ins.js';
import { isJson, type Json, object, parseJson, type Path, text, valueAt, walk } from './json.js';

/** Calls `visit` with each text in a tree, its path, and that path with `*` for every index. */
export function eachText(content: Json, visit: (value: string, route: string, path: Path) => void): void {
  walk(content, (value, path) => {
    if (typeof value !== 'string') return;
    visit(value, path.map((step) => (typeof step === 'number' ? '*' : step)).join('|'), [...path]);
  });
}

interface Place {
  /** A captured group is the client of a role. */
  readonly pattern: RegExp;
  readonly kind: string;
  /** The import makes a role for an unknown name here, or skips it, so only a likely typing error stops the run. */
  readonly isLenient?: boolean;
}

/** Where a file names something else, and what kind of thing that is. */
const PLACES: Place[] = [
  { pattern: /\|composites\|realm\|\*$/, kind: 'role' },
  { pattern: /\|composites\|client\|(.+)\|\*$/, kind: 'client role' },
  { pattern: /\|realmRoles\|\*$|^scopeMappings\|\*\|roles\|\*$|^defaultRoles\|\*$/, kind: 'role', isLenient: true },
  { pattern: /\|clientRoles\|(.+)\|\*$/, kind: 'client role', isLenient: true },
  { pattern: /^clientScopeMappings\|(.+)\|\*\|roles\|\*$/, kind: 'client role', isLenient: true },
  { pattern: /(?:[dD]efault|[oO]ptional)ClientScopes\|\*$/, kind: 'client scope', isLenient: true },
  { pattern: /[sS]copeMappings\|.*\|clientScope$/, kind: 'client scope' },
  { pattern: /[sS]copeMappings\|.*\|client$|\|serviceAccountClientId$/, kind: 'client' },
  { pattern: /^defaultGroups\|\*$|^users\|\*\|groups\|\*$/, kind: 'group' },
  {
    pattern: /^(?!accessToken)\w+Flow$|\|flowAlias$|LoginFlowAlias$|\|authenticationFlowBindingOverrides\|/,
    kind: 'flow',
  },
  { pattern: /\|identityProviderAlias$/, kind: 'identity provider', isLenient: true },
  { pattern: /^organizations\|\*\|identityProviders\|\*\|alias$/, kind: 'identity provider' },
  { pattern: /\|authenticationExecutions\|\*\|authenticatorConfig$/, kind: 'authenticator config' },
];

const POLICY_LIST = /\|authorizationSettings\|policies\|\*\|config\|(\w+)$/;
const NAMED_BY_POLICY = new Map([
  ['roles', 'role'],
  ['groups', 'group'],
  ['clients', 'client'],
  ['clientScopes', 'client scope'],
  ['applyPolicies', 'authorization policy'],
  ['resources', 'authorization resource'],
  ['scopes', 'authorization scope'],
]);

export interface Reference {
  readonly kind: string;
  readonly name: string;
  readonly path: Path;
  readonly isLenient?: boolean;
  /** A role there is the realm's, or `client/role`. Keycloak drops any other name without a word. */
  readonly isInPolicy?: boolean;
}

function* namedByPolicy(field: string, source: string, path: Path, client: string): Generator<Reference> {
  const kind = NAMED_BY_POLICY.get(field);
  const list = parseJson(source);
  // Keycloak makes the resources and scopes of admin permissions as they are needed.
  const isAutomatic = client === ADMIN_PERMISSIONS && (field === 'resources' || field === 'scopes');
  if (!kind || !Array.isArray(list) || isAutomatic) return;
  for (const entry of list) {
    const name = isJson(entry) ? text(entry.path ?? entry.id) : text(entry);
    if (name)
      yield { kind, name: kind.startsWith('authorization') ? `${client}/${name}` : name, path, isInPolicy: true };
  }
}

export function referencesIn(content: Json): Reference[] {
  const references: Reference[] = [];
  eachText(content, (value, route, path) => {
    if (!value || /\|attributes\||^localizationTexts|^messageBundles/.test(route)) return;
    const [, field] = POLICY_LIST.exec(route) ?? [];
    if (field)
      references.push(...namedByPolicy(field, value, path, text(valueAt(content, [...path.slice(0, 2), 'clientId']))));
    for (const { pattern, kind, isLenient } of PLACES) {
      const [match, client] = pattern.exec(route) ?? [];
      if (match === undefined) continue;
      if (client) references.push({ kind: 'client', name: client, path });
      references.push({ kind, name: client ? `${client}/${value.trim()}` : value, path, isLenient });
    }
  });
  for (const name of Object.keys(object(object(content.roles).client))) {
    references.push({ kind: 'client', name, path: ['roles', 'client', name] });
  }
  return references;
}
