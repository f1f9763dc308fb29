import { object, rewrite, pick, texts } from '../json.js';
import { clients, clientScopes } from './clients.js';
import { groups } from './groups.js';
import { find, idOf, type Item, itemsOf, type Kind, type Target } from './kind.js';
import { serviceAccounts } from './service-accounts.js';
import { settings } from './settings.js';

/** Keycloak gives and takes this scope itself, whenever a client with or without a service account is saved. */
const unlessAutomatic = (name: unknown) => (name === 'service_account' ? undefined : name);

/** Lists of names, each of which is a link made by PUT and undone by DELETE. `routes` gives each list's path. */
function links(
  base: Kind,
  linked: Kind,
  routes: Record<string, string>,
  under: (current: Item) => string[] = () => [],
): Kind {
  const fields = Object.keys(routes);
  return {
    label: base.label,
    list: (realm) =>
      [...itemsOf(base, realm).values()].map((item) => ({
        ...item,
        fields: object(rewrite(pick(item.source, ...fields), unlessAutomatic)),
      })),
    async update(item, current, { api, live }: Target) {
      const wanted = fields.flatMap((field) => texts(item.fields[field]));
      // Removals come first: a scope that is still optional cannot be made a default.
      for (const method of ['DELETE', 'PUT'] as const) {
        for (const [field, route] of Object.entries(routes)) {
          const have = texts(current.fields[field]);
          const want = field in item.fields ? texts(item.fields[field]) : have.filter((name) => !wanted.includes(name));
          const [from, to] = method === 'PUT' ? [want, have] : [have, want];
          for (const name of from.filter((it) => !to.includes(it))) {
            await api.call(method, [...under(current), route, idOf(find(linked, name, live))]);
          }
        }
      }
    },
  };
}

export const defaultScopes = links(settings, clientScopes, {
  defaultDefaultClientScopes: 'default-default-client-scopes',
  defaultOptionalClientScopes: 'default-optional-client-scopes',
});

export const defaultGroups = links(settings, groups, { defaultGroups: 'default-groups' });

export const scopesOfClients = links(
  clients,
  clientScopes,
  { defaultClientScopes: 'default-client-scopes', optionalClientScopes: 'optional-client-scopes' },
  (client) => ['clients', idOf(client)],
);

export const groupsOfServiceAccounts = links(serviceAccounts, groups, { groups: 'groups' }, (user) => [
  'users',
  idOf(user),
]);
