import type { AdminApi, Route } from '../admin-api.js';
import { type Json, objects, omit, text, texts } from '../json.js';
import { idOf, type Item, keyOf, type Kind } from './kind.js';

/** A tenant's group holds its people, whoever made it. */
const isTenancy = (path: string) => /^\/tenants(\/|$)/.test(path);

/** A tree of groups as a list, parents first. `root` goes before each path. */
export function flattenGroups(label: string, level: Json[], root = '', above: string[] = []): Item[] {
  const pathOf = (names: string[]) => `${root}/${names.join('/')}`;
  return level.flatMap((group) => {
    const names = [...above, text(group.name)];
    const item = {
      name: pathOf(names),
      fields: omit(group, 'path', 'subGroups', 'realmRoles', 'clientRoles'),
      source: { ...group, above },
      original: group,
      parent: above.length > 0 ? keyOf({ label }, pathOf(above)) : undefined,
      permanent: isTenancy(pathOf(names)),
    };
    return [item, ...flattenGroups(label, objects(group.subGroups), root, names)];
  });
}

export async function createGroup(api: AdminApi, collection: Route, { fields, source }: Item): Promise<void> {
  // The parent may be newer than the snapshot, and a slash in a name makes its path ambiguous: walk down by name.
  let route = collection;
  for (const name of texts(source.above)) {
    const narrowed = collection.length === 1 ? { search: name, exact: true } : {};
    const level = await api.list(route, { ...narrowed, max: -1 });
    route = [...collection, text(level.find((group) => group.name === name)?.id), 'children'];
  }
  await api.call('POST', route, fields);
}

export const groups: Kind = {
  label: 'group',
  section: 'groups',
  list: (realm) => flattenGroups('group', objects(realm.groups)),
  create: (item, { api }) => createGroup(api, ['groups'], item),
  update: ({ fields }, current, { api }) => api.merge(['groups', idOf(current)], fields),
  remove: (current, { api }) => api.call('DELETE', ['groups', idOf(current)]),
};
