import { type Json, objects, omit, text } from '../json.js';
import { idOf, type Item, keyOf, type Kind } from './kind.js';

/** A tenant's group holds its people, whoever made it. */
const isTenancy = (path: string) => /^\/tenants(\/|$)/.test(path);

function flatten(level: Json[], above: string[]): Item[] {
  const pathOf = (names: string[]) => `/${names.join('/')}`;
  return level.flatMap((group) => {
    const names = [...above, text(group.name)];
    const item = {
      name: pathOf(names),
      fields: omit(group, 'path', 'subGroups', 'realmRoles', 'clientRoles'),
      source: { ...group, above },
      parent: above.length > 0 ? keyOf(groups, pathOf(above)) : undefined,
      permanent: isTenancy(pathOf(names)),
    };
    return [item, ...flatten(objects(group.subGroups), names)];
  });
}

export const groups: Kind = {
  label: 'group',
  list: (realm) => flatten(objects(realm.groups), []),
  async create({ fields, source }, { api }) {
    // The parent may be newer than the snapshot, and a slash in a name makes its path ambiguous: walk down by name.
    let route = ['groups'];
    for (const name of source.above as string[]) {
      const level = objects(await api.call('GET', route, {}, { search: name, exact: true, max: -1 }));
      route = ['groups', text(level.find((group) => group.name === name)?.id), 'children'];
    }
    await api.call('POST', route, fields);
  },
  update: ({ fields }, current, { api }) => api.merge(['groups', idOf(current)], fields),
  remove: (current, { api }) => api.call('DELETE', ['groups', idOf(current)]),
};
