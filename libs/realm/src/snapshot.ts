import { type AdminApi, Refusal } from './admin-api.js';
import { InputError } from '#files';
import { type Json, object, objects, text } from './json.js';
import { profileComponent } from './kinds/user-profile.js';
import { withFlowAliases } from './portable.js';

/**
 * The live realm in the form of a realm file, or undefined when there is none. Keycloak masks the secrets in it;
 * those of the clients that `desired` gives a secret are fetched, so that they can be compared.
 */
export async function readSnapshot(api: AdminApi, desired: Json = {}): Promise<Json | undefined> {
  let realm: Json;
  try {
    realm = object(await api.call('POST', ['partial-export'], {}, { exportClients: true, exportGroupsAndRoles: true }));
  } catch (error) {
    if (!(error instanceof Refusal)) throw error;
    if (error.status === 404) return undefined;
    const fix = error.status === 403 ? ' The account needs the role realm-admin there, or admin in master.' : '';
    throw new InputError(`Cannot read realm ${api.realm}. ${error.message}.${fix}`);
  }
  const withSecret = new Set(objects(desired.clients).flatMap((client) => (client.secret ? [client.clientId] : [])));
  for (const client of objects(realm.clients).filter(({ clientId }) => withSecret.has(clientId))) {
    client.secret = (await api.get(['clients', text(client.id), 'client-secret'])).value;
  }
  // A profile that was never edited is not in the export.
  realm.components = { ...object(realm.components), ...profileComponent(await api.get(['users', 'profile'])) };
  return withFlowAliases(realm);
}
