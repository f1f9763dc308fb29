import { type Json, objects, omit, pick, text, texts } from '../json.js';
import { createGroup, flattenGroups } from './groups.js';
import { find, given, idOf, type Item, keyOf, type Kind } from './kind.js';

export const aliasOf = (organization: Json): string => text(organization.alias ?? organization.name);

export const organizations: Kind = {
  label: 'organization',
  section: 'organizations',
  list: (realm) =>
    objects(realm.organizations).map((organization) => ({
      name: aliasOf(organization),
      fields: omit(organization, 'members', 'identityProviders', 'groups'),
      keptBecause: organization.hasManagedMembers ? 'Keycloak would delete its managed members with it' : undefined,
      source: organization,
    })),
  create: ({ name, fields }, { api }) => api.call('POST', ['organizations'], { alias: name, ...fields }),
  update: ({ fields }, current, { api }) => api.merge(['organizations', idOf(current)], fields),
  remove: (current, { api }) => api.call('DELETE', ['organizations', idOf(current)]),
};

function providersOf({ source }: Item): Json {
  const aliases = source.identityProviders && objects(source.identityProviders).map(({ alias }) => alias);
  return given('identityProviders', aliases);
}

export const providersOfOrganizations: Kind = {
  label: organizations.label,
  section: 'organizations',
  list: (realm) => organizations.list(realm).map((item) => ({ ...item, fields: providersOf(item) })),
  async update(item, current, { api, live }) {
    const routeOf = (organization: Item) => ['organizations', idOf(organization), 'identity-providers'];
    const wanted = texts(item.fields.identityProviders);
    const linked = texts(current.fields.identityProviders);
    const unlink = async (owner: Item, alias: string) => {
      // A step before this one may have moved it already.
      const present = await api.list(routeOf(owner));
      if (present.some((it) => it.alias === alias)) await api.call('DELETE', [...routeOf(owner), alias]);
    };
    for (const alias of linked.filter((it) => !wanted.includes(it))) await unlink(current, alias);
    for (const alias of wanted.filter((it) => !linked.includes(it))) {
      // A provider belongs to one organization.
      const owner = providersOfOrganizations
        .list(live)
        .find((it) => texts(it.fields.identityProviders).includes(alias));
      if (owner) await unlink(owner, alias);
      await api.call('POST', routeOf(current), alias);
    }
  },
};

export const routeOfGroup = (group: Item): string[] => [
  'organizations',
  text(group.source.organizationId),
  'groups',
  idOf(group),
];

const GROUP = 'organization group';

export const organizationGroups: Kind = {
  label: GROUP,
  section: 'organizations',
  list: (realm) =>
    organizations.list(realm).flatMap((owner) =>
      flattenGroups(GROUP, objects(owner.source.groups), owner.name).map((group) => ({
        ...group,
        fields: pick(group.fields, 'name', 'description', 'attributes'),
        source: { ...group.source, owner: owner.name, organizationId: idOf(owner) },
        parent: group.parent ?? keyOf(organizations, owner.name),
      })),
    ),
  create: (item, { api, live }) =>
    createGroup(api, ['organizations', idOf(find(organizations, item.source.owner, live)), 'groups'], item),
  update: ({ fields }, current, { api }) => api.merge(routeOfGroup(current), fields),
  remove: (current, { api }) => api.call('DELETE', routeOfGroup(current)),
};
