import { randomUUID } from 'node:crypto';
import { InputError } from '#files';
import { type AdminApi, Refusal } from './admin-api.js';
import { BUILT_IN } from './built-ins.js';
import type { Definition } from './definition.js';
import { isBlank } from './difference.js';
import { isFullExport } from './full-export.js';
import { defaultRoleOf, withDefaultRoleRenamed } from './import-rules/default-role.js';
import { expectedRealm } from './import-rules/expected-realm.js';
import { absentPeople } from './import-rules/implied.js';
import { hasNamed, realmRolesIn, take } from './import-rules/rule.js';
import { isTrue, type Json, object, objects, omit, pick, text } from './json.js';
import { USER_STORAGE } from './kinds/components.js';
import { isBuiltIn } from './kinds/flows.js';
import { itemsOf } from './kinds/kind.js';
import { type Entry, inventory, KINDS } from './kinds/order.js';
import { settings } from './kinds/settings.js';
import { isWholeProfile, PROFILE_PROVIDER, profileOf } from './kinds/user-profile.js';
import { Ledger, LEDGER_ATTRIBUTE } from './ledger.js';
import { recordEntries } from './map-entries.js';
import { subjectsByToken, withIdsForTokens } from './named-ids.js';

/** Whether a file's flows are all its own, and say all that an import needs. */
function hasImportableFlows(realm: Json): boolean {
  const isSpelledOut = (step: Json) =>
    !!step.requirement && (!step.flowAlias || isTrue(step.authenticatorFlow ?? step.autheticatorFlow));
  return objects(realm.authenticationFlows).every((flow) => {
    const steps = flow.authenticationExecutions;
    return !isBuiltIn(flow) && !!flow.providerId && 'topLevel' in flow && !!steps && objects(steps).every(isSpelledOut);
  });
}

/**
 * An import takes a file's scopes, required actions and built-in flows in place of Keycloak's own. That suits an export.
 * A file that someone typed means them as additions.
 */
function canBeImportedWhole(realm: Json): boolean {
  if (realm.defaultRole && isFullExport(realm)) return true;
  const hasStockScope = BUILT_IN.clientScope.some((name) => hasNamed(realm.clientScopes, name));
  const keepsScopes = !realm.clientScopes || isTrue(object(realm.attributes).CreateDefaultClientScopes);
  if (realm.keycloakVersion) return keepsScopes || hasStockScope;
  return keepsScopes && hasImportableFlows(realm) && !realm.requiredActions;
}

/** Leaves for the steps that follow what an import would refuse, or make useless. */
function importable(given: Json): Json {
  const realm = structuredClone(given);
  absentPeople(realm, {
    live: undefined,
    people: [],
    withUsers: false,
    migratesTo: () => false,
    note: () => undefined,
  });
  for (const organization of objects(realm.organizations)) take(organization, 'members');

  const aliases = objects(realm.authenticationFlows).map(({ alias }) => alias);
  for (const overrides of objects(realm.clients).map((it) => object(it.authenticationFlowBindingOverrides))) {
    for (const [binding, alias] of Object.entries(overrides)) if (!aliases.includes(alias)) take(overrides, binding);
  }

  const components = object(realm.components);
  const profile = profileOf(realm);
  if (!isBlank(profile) && !isWholeProfile(profile)) take(components, PROFILE_PROVIDER);
  // Only the admin API gives a directory its usual mappers.
  const isBare = (it: Json) => it.providerId === 'ldap' && Object.values(object(it.subComponents)).every(isBlank);
  if (components[USER_STORAGE])
    components[USER_STORAGE] = objects(components[USER_STORAGE]).filter((it) => !isBare(it));

  // Told of no default role, the import would make a second one beside the file's, and use that.
  const name = defaultRoleOf(realm.realm);
  const declared = realmRolesIn(realm).find((role) => role.name === name);
  if (declared && !realm.defaultRoles) realm.defaultRole ??= pick(declared, 'name', 'description', 'attributes');
  if (declared && !realm.defaultRole) object(realm.roles).realm = realmRolesIn(realm).filter((it) => it !== declared);
  return realm;
}

/** Gives new ids to what other parts of the realm must name by id. */
function withFreshIds(given: Json): Json {
  const realm = structuredClone(given);
  const flows = objects(realm.authenticationFlows);
  for (const flow of flows) flow.id = randomUUID();
  for (const client of objects(realm.clients)) {
    const overrides = object(client.authenticationFlowBindingOverrides);
    for (const [binding, alias] of Object.entries(overrides)) {
      overrides[binding] = flows.find((flow) => flow.alias === alias)?.id;
    }
  }
  const mentioned = JSON.stringify(objects(realm.clients).map((client) => client.authorizationSettings));
  for (const [token, { source, original = source }] of subjectsByToken(realm)) {
    if (mentioned.includes(token)) original['providerId' in source ? 'internalId' : 'id'] = randomUUID();
  }
  if (realm.clients) realm.clients = objects(realm.clients).map((client) => withIdsForTokens(client, realm));
  return realm;
}

/** What the import is about to create, as `apply`'s own. */
function ledgerFor(expected: Json): Ledger {
  const ledger = new Ledger();
  const entries = inventory(expected);
  const isStock = (entry: Entry | undefined, seen: Entry[] = []): boolean =>
    !!entry &&
    !seen.includes(entry) &&
    (!!entry.item.permanent || isStock(entries.get(entry.item.parent ?? ''), [...seen, entry]));
  for (const entry of entries.values()) {
    if (isStock(entry) && !entry.kind.label.startsWith('authorization')) continue;
    ledger.intend(entry.key);
    recordEntries(entry.kind, entry.item, undefined, ledger);
  }
  for (const kind of KINDS.filter(({ label }) => label === settings.label)) {
    for (const item of itemsOf(kind, expected).values()) recordEntries(kind, item, undefined, ledger);
  }
  return ledger;
}

/** Imports a part of a definition in one call, and gives the definition of just that part. */
async function importPart(api: AdminApi, definition: Definition, part: Json): Promise<Definition> {
  const realm = importable(withDefaultRoleRenamed(part, definition.nameInFiles, undefined));
  const imported = { ...definition, nameInFiles: text(realm.realm), realm, people: [], withUsers: false };
  const ledger = ledgerFor(expectedRealm(imported, undefined).realm);
  const attributes = { ...object(realm.attributes), [LEDGER_ATTRIBUTE]: ledger.toString() };
  await api.createRealm({ ...withFreshIds(realm), attributes });
  return imported;
}

export const importWhole = (api: AdminApi, definition: Definition): Promise<Definition> =>
  importPart(api, definition, definition.realm);

export interface Creation {
  /** The part of the files that Keycloak's import took. */
  readonly imported: Definition;
  /** Set when the import refused, and a bare realm was made so that the steps can find the entry at fault. */
  readonly refusal?: Refusal;
}

/** Imports as much as one atomic call safely can. The steps that follow write the rest. */
export async function createRealm(api: AdminApi, definition: Definition): Promise<Creation> {
  const { realm } = definition;
  const bare = pick(realm, 'realm', 'defaultRole');
  const flows = hasImportableFlows(realm) ? pick(realm, 'authenticationFlows', 'authenticatorConfig') : {};
  const components = omit(object(realm.components), USER_STORAGE);
  const part = canBeImportedWhole(realm) ? realm : { ...bare, ...flows, components };
  const fail = (error: unknown): never => {
    throw error instanceof Refusal ? new InputError(`Cannot create realm ${api.realm}. ${error.message}`) : error;
  };
  try {
    return { imported: await importPart(api, definition, part) };
  } catch (error) {
    if (!(error instanceof Refusal) || error.status === 401 || error.status === 403) return fail(error);
    return { imported: await importPart(api, definition, bare).catch(fail), refusal: error };
  }
}
