import { InputError } from '#files';
import { AdminApi, type Connection } from './admin-api.js';
import { isJson, type Json, object, rewrite } from './json.js';
import { isNamedList, nameOf } from './overlay.js';
import { portable } from './portable.js';
import { withoutSecrets } from './secrets.js';
import { readSnapshot } from './snapshot.js';
import { escapeVariables } from './variables.js';

/** By code unit, which is the same in every locale. */
const sortBy = <T>(entries: T[], key: (entry: T) => string | undefined = String): T[] =>
  entries.toSorted((a, b) => Number((key(a) ?? '') > (key(b) ?? '')) - Number((key(a) ?? '') < (key(b) ?? '')));

/** The live realm as a file that is the same from run to run: sorted, with no id, secret or person. */
export async function exportRealm(connection: Connection, realm: string): Promise<Json> {
  const live = await readSnapshot(new AdminApi(connection, realm));
  if (!live) throw new InputError(`There is no realm ${realm} at ${connection.url}.`);
  return object(
    rewrite(withoutSecrets(portable(live)), (value, path) => {
      if (typeof value === 'string') return escapeVariables(value, String(path.at(-1)));
      if (isJson(value)) return Object.fromEntries(sortBy(Object.entries(value), ([key]) => key));
      if (isNamedList(value)) return sortBy(value, nameOf);
      return Array.isArray(value) && !value.some(isJson) ? sortBy(value) : value;
    }),
  );
}
