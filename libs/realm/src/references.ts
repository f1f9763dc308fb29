import { distance } from 'fastest-levenshtein';
import { BUILT_IN, BUILT_IN_CLIENT_ROLES, isBuiltInRole } from './built-ins.js';
import type { Definition } from './definition.js';
import { isFullExport } from './full-export.js';
import { clientNamed } from './import-rules/rule.js';
import { toGroupPath, toScopeName } from './import-rules/spelling.js';
import { type Json, object, objects, type Path, text, valueAt } from './json.js';
import { inventory } from './kinds/order.js';
import { clientRoles, realmRoles } from './kinds/roles.js';
import { type Reference, referencesIn } from './places.js';
import { withNamesForIds } from './portable.js';
import type { RealmFile } from './reading/realm-file.js';
import type { Survey } from './survey.js';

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

/** One letter wrong, missing or added, two swapped, or the wrong case. `ward-1` for `ward-2` is no slip. */
function isSlip(typed: string, meant: string): boolean {
  if (typed === meant) return true;
  const withoutDigits = (word: string) => word.replace(/\d+/g, '');
  if (typed.length <= 3 || withoutDigits(typed) === withoutDigits(meant)) return false;
  const lettersOf = (word: string) => word.split('').sort().join('');
  const edits = distance(typed, meant);
  return edits === 1 || (edits === 2 && lettersOf(typed) === lettersOf(meant));
}

function likelyMeant(kind: string, name: string, known: ReadonlySet<string>): string | undefined {
  const client = kind === 'client role' ? name.slice(0, name.lastIndexOf('/') + 1) : '';
  const prefix = `${kind} ${client}`;
  const typed = name.slice(client.length).toLowerCase();
  const key = [...known].find((it) => it.startsWith(prefix) && isSlip(typed, it.slice(prefix.length).toLowerCase()));
  return key?.slice(kind.length + 1);
}

function spelled(kind: string, name: string): string {
  if (kind === 'group') return toGroupPath(name);
  return kind === 'client scope' ? toScopeName(name) : name.trim();
}

function exists({ kind, name, isInPolicy }: Reference, known: ReadonlySet<string>, desired: Json): boolean {
  if (known.has(`${kind} ${name}`) || known.has(`${kind} ${spelled(kind, name)}`)) return true;
  if (kind === 'client role') return name.endsWith('/uma_protection');
  if (kind !== 'role') return false;
  if (isBuiltInRole(name)) return true;
  // Roles are made before policies, so a policy may also name one that is only implied.
  const candidates = [`role ${name}`, `client role ${name}`];
  return !!isInPolicy && candidates.some((key) => known.has(key) || inventory(desired).has(key));
}

function* unknownNames(file: RealmFile, definition: Definition, found: Survey, known: ReadonlySet<string>) {
  const content = withNamesForIds(file.content);
  const isExport = isFullExport(definition.realm);
  const isLeftOut = ([section, index]: Path) => {
    // An export made without groups still names the default ones.
    if (section === 'defaultGroups') return isExport && !definition.realm.groups;
    const isPerson = section === 'users' && !valueAt(content, [section, index ?? 0, 'serviceAccountClientId']);
    return isPerson && !definition.withUsers;
  };
  for (const reference of referencesIn(content)) {
    const { kind, name, path, isLenient } = reference;
    if (exists(reference, known, found.desired) || isLeftOut(path) || (isLenient && isExport)) continue;
    const meant = likelyMeant(kind, spelled(kind, name), known);
    if (isLenient && !meant) continue;
    const hint = meant ? `; "${meant}" is` : '';
    yield file.describe({
      path,
      message: `names the ${kind} "${name}", which is in neither the files nor the realm${hint}`,
    });
  }
}

function* absentServiceAccounts(file: RealmFile, { live, desired }: Survey) {
  for (const [index, { serviceAccountClientId: clientId }] of objects(file.content.users).entries()) {
    const client = { ...clientNamed(live, clientId), ...clientNamed(desired, clientId) };
    if (!clientId || client.serviceAccountsEnabled) continue;
    const message = `needs the client ${text(clientId)} to have serviceAccountsEnabled`;
    yield file.describe({ path: ['users', index], message });
  }
}

/** Keycloak skips a name that it cannot find, or invents a role for it, so a typing mistake is caught here. */
export function danglingReferences(definition: Definition, found: Survey): string[] {
  const known = knownKeys(definition, found);
  return definition.files.flatMap((file) => [
    ...unknownNames(file, definition, found, known),
    // An export may hold the account of a client that once had one.
    ...(isFullExport(definition.realm) ? [] : absentServiceAccounts(file, found)),
  ]);
}
