import { InputError } from '#files';
import { AdminApi, type Connection } from './admin-api.js';
import { fieldAt, isJson, type Json, object, parseJson, type Path, rewrite, sortBy } from './json.js';
import { POLICY_LISTS } from './kinds/authorization.js';
import { isNamedList, nameOf } from './overlay.js';
import { portable } from './portable.js';
import { withoutSecrets } from './secrets.js';
import { readSnapshot } from './snapshot.js';
import { escapeVariables } from './variables.js';

/** Keycloak runs these in the order of their lists. */
const ORDERED = ['clientPolicies', 'clientProfiles'];

/** A policy holds its lists as JSON text, in any order. */
function sortedText(source: string, path: Path): string {
  const list = path.includes('authorizationSettings') && POLICY_LISTS.includes(fieldAt(path)) && parseJson(source);
  return Array.isArray(list) ? JSON.stringify(sortBy(list, (entry) => JSON.stringify(entry))) : source;
}

/** The live realm as a file that is the same from run to run: sorted, with no id, secret or person. */
export async function exportRealm(connection: Connection, realm: string): Promise<Json> {
  const live = await readSnapshot(new AdminApi(connection, realm));
  if (!live) throw new InputError(`There is no realm ${realm} at ${connection.url}.`);
  return object(
    rewrite(withoutSecrets(portable(live)), (value, path) => {
      if (typeof value === 'string') return escapeVariables(sortedText(value, path), String(path.at(-1)));
      if (isJson(value)) {
        const entries = Object.entries(value).map(([key, entry]) => [escapeVariables(key, ''), entry] as const);
        return Object.fromEntries(sortBy(entries, ([key]) => key));
      }
      if (ORDERED.includes(String(path[0]))) return value;
      if (isNamedList(value)) return sortBy(value, nameOf);
      return Array.isArray(value) && !value.some(isJson) ? sortBy(value) : value;
    }),
  );
}
