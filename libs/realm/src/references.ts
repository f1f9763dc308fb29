import { distance } from 'fastest-levenshtein';
import { BUILT_IN, BUILT_IN_CLIENT_ROLES, isBuiltInRole } from './built-ins.js';
import type { Definition } from './definition.js';
import { allRolesIn, clientNamed } from './import-rules/rule.js';
import { toGroupPath, toScopeName } from './import-rules/spelling.js';
import { isJson, type Json, object, objects, parseJson, type Path, text, valueAt, walk } from './json.js';
import { inventory } from './kinds/order.js';
import { clientRoles, realmRoles } from './kinds/roles.js';
import type { Survey } from './plan.js';
import { isFullExport, withNamesForIds } from './portable.js';
import type { RealmFile } from './reading/realm-file.js';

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
const NAMED_BY_POLICY: Record<string, string | undefined> = {
  groups: 'group',
  clients: 'client',
  clientScopes: 'client scope',
  applyPolicies: 'authorization policy',
  resources: 'authorization resource',
  scopes: 'authorization scope',
};

const STOCK = [
  ...BUILT_IN.client.map((name) => `client ${name}`),
  ...BUILT_IN.clientScope.map((name) => `client scope ${name}`),
  ...BUILT_IN.flow.map((name) => `flow ${name}`),
  ...BUILT_IN_CLIENT_ROLES.map((name) => `client role ${name}`),
  'role offline_access',
  'role uma_authorization',
];

/** The keys of all that the files declare, and of all that the realm has and is to keep. */
function knownKeys({ realm }: Definition, { desired, live, steps }: Survey): Set<string> {
  const pruned = new Set(steps.filter(({ action }) => action === 'delete').map(({ key }) => key));
  const isRole = (key: string) => /^(client )?role /.test(key);
  // The roles in `desired` include those that are only used.
  const roles = { roles: { client: object(realm.roles).application, ...object(realm.roles) } };
  return new Set([
    ...[...inventory(desired).keys()].filter((key) => !isRole(key)),
    ...[realmRoles, clientRoles].flatMap((kind) => kind.list(roles).map(({ name }) => `${kind.label} ${name}`)),
    ...(live ? [...inventory(live).keys()].filter((key) => !pruned.has(key)) : STOCK),
    ...objects(realm.authenticationFlows).map(({ alias }) => `flow ${text(alias)}`),
    ...objects(realm.authenticatorConfig).map(({ alias }) => `authenticator config ${text(alias)}`),
  ]);
}

/** A known name that is a slip of the finger away. `ward-1` beside `ward-2` is no slip. */
function likelyMeant(kind: string, name: string, known: ReadonlySet<string>): string | undefined {
  const prefix = `${kind} ${name.slice(0, kind === 'client role' ? name.lastIndexOf('/') + 1 : 0)}`;
  const typed = `${kind} ${name}`.slice(prefix.length).toLowerCase();
  const withoutDigits = (word: string) => word.replace(/\d+/g, '');
  const isSwap = (word: string) =>
    distance(word, typed) === 2 && word.split('').sort().join() === typed.split('').sort().join();
  const meant = [...known].find((key) => {
    const word = key.slice(prefix.length).toLowerCase();
    if (!key.startsWith(prefix) || (word !== typed && withoutDigits(word) === withoutDigits(typed))) return false;
    return word === typed || (typed.length > 3 && (distance(word, typed) === 1 || isSwap(word)));
  });
  return meant?.slice(kind.length + 1);
}

function spelled(kind: string, name: string): string {
  if (kind === 'group') return toGroupPath(name);
  return kind === 'client scope' ? toScopeName(name) : name.trim();
}

function problemsIn(file: RealmFile, definition: Definition, found: Survey, known: ReadonlySet<string>): string[] {
  const problems: string[] = [];
  const isExport = isFullExport(definition.realm);
  const exists = (kind: string, name: string) =>
    known.has(`${kind} ${name}`) ||
    (kind === 'role' && isBuiltInRole(name)) ||
    (kind === 'client role' && name.endsWith('/uma_protection'));
  const check = (kind: string, written: string, path: Path, isLenient = false) => {
    const name = spelled(kind, written);
    if (exists(kind, name) || exists(kind, written) || (isLenient && isExport)) return;
    const meant = likelyMeant(kind, name, known);
    if (isLenient && !meant) return;
    const hint = meant ? `; "${meant}" is` : '';
    const message = `names the ${kind} "${written}", which is in neither the files nor the realm${hint}`;
    problems.push(file.describe({ path, message }));
  };

  const content = withNamesForIds(file.content);
  const checkPolicyList = (field: string, source: string, path: Path) => {
    const client = text(valueAt(content, [...path.slice(0, 2), 'clientId']));
    const list = parseJson(source);
    for (const entry of Array.isArray(list) ? list : []) {
      const name = isJson(entry) ? text(entry.path ?? entry.id) : text(entry);
      const kind = field === 'roles' ? 'role' : NAMED_BY_POLICY[field];
      if (!kind || !name || (client === 'admin-permissions' && field !== 'applyPolicies' && kind.startsWith('auth')))
        continue;
      // A role may be the realm's, `client/role`, or a role of this client.
      const isRole = field === 'roles' && [name, `${client}/${name}`].some((it) => exists('client role', it));
      const isImplied = field === 'roles' && allRolesIn(found.desired).some((role) => role.name === name);
      if (!isRole && !isImplied) check(kind, kind.startsWith('authorization') ? `${client}/${name}` : name, path);
    }
  };

  eachText(content, (value, route, path) => {
    const isLeftOut =
      path[0] === 'users' &&
      !definition.withUsers &&
      !valueAt(content, [...path.slice(0, 2), 'serviceAccountClientId']);
    const isIgnored = path[0] === 'defaultGroups' && isExport && !definition.realm.groups;
    if (!value || isLeftOut || isIgnored || /\|attributes\||^localizationTexts|^messageBundles/.test(route)) return;
    const [, field] = POLICY_LIST.exec(route) ?? [];
    if (field) return checkPolicyList(field, value, path);
    for (const { pattern, kind, isLenient } of PLACES) {
      const [match, client] = pattern.exec(route) ?? [];
      if (match === undefined) continue;
      if (client && !exists('client', client)) check('client', client, path);
      else check(kind, client ? `${client}/${value.trim()}` : value, path, isLenient);
    }
  });

  for (const client of Object.keys(object(object(content.roles).client)))
    check('client', client, ['roles', 'client', client]);
  for (const [index, { serviceAccountClientId: clientId }] of objects(content.users).entries()) {
    const client = { ...clientNamed(found.live, clientId), ...clientNamed(found.desired, clientId) };
    if (!clientId || isExport || client.serviceAccountsEnabled) continue;
    const message = `needs the client ${text(clientId)} to have serviceAccountsEnabled`;
    problems.push(file.describe({ path: ['users', index], message }));
  }
  return problems;
}

/** Keycloak skips a name that it cannot find, or invents a role for it, so a typing mistake is caught here. */
export function danglingReferences(definition: Definition, found: Survey): string[] {
  const known = knownKeys(definition, found);
  return definition.files.flatMap((file) => problemsIn(file, definition, found, known));
}
