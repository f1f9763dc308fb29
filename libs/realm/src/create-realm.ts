import { type AdminApi, Refusal } from './admin-api.js';
import { InputError } from '#files';
import type { Definition } from './definition.js';
import { type Json, object, objects, omit, pick } from './json.js';
import { type Entry, inventory } from './kinds/order.js';
import { CREATION_ONLY } from './kinds/settings.js';
import { Ledger, LEDGER_ATTRIBUTE } from './ledger.js';
import { isFullExport } from './portable.js';
import { locate } from './preflight.js';

/** An import takes a file's flows, required actions or scopes in place of Keycloak's own, not beside them. */
function keepsBuiltIns(realm: Json): boolean {
  const ownScopes = 'clientScopes' in realm && object(realm.attributes).CreateDefaultClientScopes !== 'true';
  return isFullExport(realm) || !(ownScopes || 'authenticationFlows' in realm || 'requiredActions' in realm);
}

/** Imports as much as one atomic call safely can. The steps that follow write the rest. */
export async function createRealm(api: AdminApi, { realm, files }: Definition): Promise<Json> {
  const clients = objects(realm.clients).map((client) => omit(client, 'authenticationFlowBindingOverrides'));
  const imported = keepsBuiltIns(realm) ? { ...realm, clients } : pick(realm, 'realm', ...CREATION_ONLY);

  const ledger = new Ledger();
  const entries = inventory(imported);
  const isStock = (entry?: Entry): boolean =>
    !!entry && (!!entry.item.permanent || isStock(entries.get(entry.item.parent ?? '')));
  for (const entry of entries.values()) if (!isStock(entry)) ledger.intend(entry.key);

  const attributes = { ...object(object(imported).attributes), [LEDGER_ATTRIBUTE]: ledger.toString() };
  try {
    await api.createRealm({ ...imported, attributes });
  } catch (error) {
    throw error instanceof Refusal
      ? new InputError(`Cannot create realm ${api.realm}. ${locate(error, files)}`)
      : error;
  }
  // The rights over a new realm are in no token that was issued before it.
  await api.signIn();
  return imported;
}
