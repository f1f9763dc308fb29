import { type AdminApi, Refusal } from './admin-api.js';
import type { Definition } from './definition.js';
import { isJson, type Json, object, objects, omit, type Path } from './json.js';

const END = 'chartgateDryRun';

/**
 * Keycloak has no dry run, but it parses a body in order before it acts. This one ends in a field that it does not
 * know and one that it cannot read, so it is always refused; a complaint about the end means that the rest was read.
 */
async function complaintAbout(api: AdminApi, realm: Json): Promise<string | undefined> {
  try {
    await api.call('PUT', [], { ...omit(realm, 'enabled'), [END]: 0, enabled: {} });
  } catch (error) {
    if (!(error instanceof Refusal)) throw error;
    if (error.status === 400 && !error.reason.includes(END)) return error.reason;
  }
  return undefined;
}

/** Narrows down to one field, since Keycloak does not say where a value of the wrong type is. */
async function culprit(api: AdminApi, value: unknown, wrap: (part: unknown) => unknown): Promise<Path> {
  const isList = Array.isArray(value);
  const fails = (part: unknown) => complaintAbout(api, object(wrap(part)));
  if (!(isList || isJson(value)) || (await fails(isList ? [] : {}))) return [];
  for (const [key, child] of Object.entries(value)) {
    const alone = (part: unknown) => (isList ? [part] : { [key]: part });
    if (!(await fails(alone(child)))) continue;
    return [isList ? Number(key) : key, ...(await culprit(api, child, (part) => wrap(alone(part))))];
  }
  return [];
}

/** The first field of each file that this Keycloak cannot read. */
export async function unreadableFields(api: AdminApi, definition: Definition): Promise<string[]> {
  const { realm, files, people, withUsers } = definition;
  const users = [...objects(realm.users), ...(withUsers ? people : [])];
  if (!(await complaintAbout(api, { ...realm, users }))) return [];
  const problems: string[] = [];
  for (const file of files) {
    const content = omit(file.content, 'messageBundles', 'userProfile', 'federatedUsers');
    // An empty entry keeps the places of those after it.
    if (!withUsers) content.users = objects(content.users).map((user) => (user.serviceAccountClientId ? user : {}));
    const path = await culprit(api, content, (whole) => whole);
    if (path.length === 0) continue;
    const isUnknown = (await complaintAbout(api, content))?.includes('Unrecognized field');
    const message = isUnknown ? 'is not a field that this Keycloak knows' : 'has a value that Keycloak cannot read';
    problems.push(file.describe({ path, message }));
  }
  return problems;
}
