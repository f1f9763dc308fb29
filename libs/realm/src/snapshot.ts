import { InputError } from '#files';
import { type AdminApi, Refusal } from './admin-api.js';
import type { Definition } from './definition.js';
import { type Json, object, objects, text } from './json.js';
import {
  COMPONENT_KINDS,
  isGeneratedKey,
  KEY_PARTS,
  keyProviders,
  PRIVATE_KEY_PARTS,
  PUBLIC_KEY_PARTS,
} from './kinds/components.js';
import { idOf } from './kinds/kind.js';
import { profileComponent } from './kinds/user-profile.js';
import { findPeople } from './people-lookup.js';
import { withNamesForIds } from './portable.js';
import { MASK } from './secrets.js';
import { addOrganizations } from './snapshot-organizations.js';

async function readExport(api: AdminApi): Promise<Json | undefined> {
  try {
    return object(await api.call('POST', ['partial-export'], {}, { exportClients: true, exportGroupsAndRoles: true }));
  } catch (error) {
    if (!(error instanceof Refusal)) throw error;
    if (error.status === 404) return undefined;
    const fix = error.status === 403 ? ' The account needs the role realm-admin there, or admin in master.' : '';
    throw new InputError(`Cannot read realm ${api.realm}. ${error.message}.${fix}`);
  }
}

/** An export masks them, and the list of clients does not. */
async function readClientSecrets(api: AdminApi, wanted: Json): Promise<Map<unknown, unknown>> {
  const isNeeded = [wanted.clients, wanted.applications, wanted.oauthClients]
    .flatMap(objects)
    .some(({ secret }) => secret);
  return new Map((isNeeded ? await api.list(['clients']) : []).map(({ id, secret }) => [id, secret]));
}

/** Gives each generated key the parts that the files give it: the public ones as they are, the private ones masked. */
async function addKeyParts(api: AdminApi, realm: Json, wanted: Json): Promise<void> {
  const existing = new Map(keyProviders.list(realm).map((item) => [item.name, item]));
  let keys: Json[] | undefined;
  for (const { name, source } of keyProviders.list(wanted)) {
    const current = existing.get(name);
    const given = object(source.config);
    if (!current || !isGeneratedKey(source) || !KEY_PARTS.some((part) => given[part])) continue;
    keys ??= objects((await api.get(['keys'])).keys);
    const key = keys.find(({ providerId }) => providerId === idOf(current));
    const config = object(current.source.config);
    for (const [part, field] of Object.entries(PUBLIC_KEY_PARTS)) if (given[part]) config[part] = [text(key?.[field])];
    for (const part of PRIVATE_KEY_PARTS) if (given[part]) config[part] = [MASK];
  }
}

/** A config key that an export lacks is either unset or hidden. Only the server's list of providers tells which. */
async function addComponentTypes(api: AdminApi, realm: Json, wanted: Json): Promise<void> {
  const lacksKey = COMPONENT_KINDS.some((kind) => {
    const existing = new Map(kind.list(realm).map(({ name, source }) => [name, object(source.config)]));
    return kind.list(wanted).some(({ name, source }) => {
      const shown = existing.get(name);
      return shown && Object.keys(object(source.config)).some((key) => !(key in shown));
    });
  });
  const hasLegacyComponents = wanted.userFederationProviders ?? wanted.privateKey;
  if (lacksKey || hasLegacyComponents) realm.componentTypes = (await api.serverInfo()).componentTypes;
}

/**
 * The live realm in the form of a realm file, or undefined when there is none. With a definition, it also has what is
 * needed to compare the two, such as the secrets of clients and the people whom the files name.
 */
export async function readSnapshot(api: AdminApi, definition?: Definition): Promise<Json | undefined> {
  const wanted = definition?.realm ?? {};
  // A profile that was never edited is not in the export.
  const besides = Promise.all([api.get(['users', 'profile']), readClientSecrets(api, wanted)]);
  // Where there is no realm, or no right to read it, the export says so.
  const [realm] = await Promise.all([readExport(api), besides.catch(() => undefined)]);
  if (!realm) return undefined;
  const [profile, secrets] = await besides;
  for (const client of objects(realm.clients)) client.secret = secrets.get(client.id) ?? client.secret;
  const [people] = await Promise.all([
    definition && findPeople(api, realm, definition),
    addOrganizations(api, realm, definition?.realm),
    addKeyParts(api, realm, wanted).then(() => addComponentTypes(api, realm, wanted)),
  ]);
  realm.components = { ...object(realm.components), ...profileComponent(profile) };
  for (const { authorizationSettings } of objects(realm.clients)) {
    const settings = object(authorizationSettings);
    // What people own is their data.
    if (settings.resources) settings.resources = objects(settings.resources).filter(({ owner }) => !owner);
  }
  if (!people) return withNamesForIds(realm);
  const users = [...objects(realm.users), ...people.found];
  return withNamesForIds({ ...realm, users, takenAddresses: people.takenAddresses });
}
