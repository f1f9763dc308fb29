import { type AdminApi, Refusal } from './admin-api.js';
import { InputError } from '#files';
import type { Definition } from './definition.js';
import { type Json, object, objects, omit, pick } from './json.js';
import { type Entry, inventory } from './kinds/order.js';
import { CREATION_ONLY } from './kinds/settings.js';
import { PROFILE_PROVIDER, profileAttributes } from './kinds/user-profile.js';
import { Ledger, LEDGER_ATTRIBUTE } from './ledger.js';
import { isFullExport } from './portable.js';

/** An import takes a file's flows, required actions or scopes in place of Keycloak's own, not beside them. */
function keepsBuiltIns(realm: Json): boolean {
  const ownScopes = 'clientScopes' in realm && object(realm.attributes).CreateDefaultClientScopes !== 'true';
  return isFullExport(realm) || !(ownScopes || 'authenticationFlows' in realm || 'requiredActions' in realm);
}

/** Imports as much as one atomic call safely can. The steps that follow write the rest. */
export async function createRealm(api: AdminApi, { realm }: Definition): Promise<Json> {
  const clients = objects(realm.clients).map((client) => omit(client, 'authenticationFlowBindingOverrides'));
  const imported: Json = keepsBuiltIns(realm) ? { ...realm, clients } : pick(realm, 'realm', ...CREATION_ONLY);
  // Keycloak imports only a whole user profile.
  if (!profileAttributes.list(realm).some(({ name }) => name === 'username')) {
    imported.components = omit(object(realm.components), PROFILE_PROVIDER);
  }

  const ledger = new Ledger();
  const entries = inventory(imported);
  const isStock = (entry?: Entry): boolean =>
    !!entry && (!!entry.item.permanent || isStock(entries.get(entry.item.parent ?? '')));
  for (const entry of entries.values()) if (!isStock(entry)) ledger.intend(entry.key);

  const attributes = { ...object(imported.attributes), [LEDGER_ATTRIBUTE]: ledger.toString() };
  try {
    await api.createRealm({ ...imported, attributes });
  } catch (error) {
    throw error instanceof Refusal ? new InputError(`Cannot create realm ${api.realm}. ${error.message}`) : error;
  }
  // The rights over a new realm are in no token that was issued before it.
  await api.signIn();
  return imported;
}
