import { Refusal } from '../admin-api.js';
import { BUILT_IN } from '../built-ins.js';
import { type Json, object, objects, omit, text } from '../json.js';
import { patch } from '../overlay.js';
import { flows } from './flows.js';
import { find, idOf, type Item, type Kind, type Target } from './kind.js';

const PARTS = ['protocolMappers', 'defaultClientScopes', 'optionalClientScopes', 'authorizationSettings'];

/** Keycloak leaves alone an attribute that an update leaves out, and removes one that is null. */
function keepingNulls(current: Json, fields: Json): Json {
  const attributes = { ...object(current.attributes), ...object(fields.attributes) };
  return { ...patch(current, fields), attributes };
}

export const clientScopes: Kind = {
  label: 'client scope',
  section: 'clientScopes',
  list: (realm) =>
    objects(realm.clientScopes).map((scope) => ({
      name: text(scope.name),
      fields: omit(scope, 'protocolMappers'),
      source: scope,
      permanent: BUILT_IN.clientScope.includes(text(scope.name)),
    })),
  create: ({ fields }, { api }) => api.call('POST', ['client-scopes'], { protocol: 'openid-connect', ...fields }),
  async update({ fields }, current, { api }) {
    const route = ['client-scopes', idOf(current)];
    await api.call('PUT', route, keepingNulls(await api.get(route), fields));
  },
  remove: (current, { api }) => api.call('DELETE', ['client-scopes', idOf(current)]),
};

/** An empty id takes an override away. */
function withFlowIds(fields: Json, live: Json): Json {
  const overrides = Object.entries(object(fields.authenticationFlowBindingOverrides));
  const ids = overrides.map(([binding, alias]) => [binding, alias ? idOf(find(flows, alias, live)) : ''] as const);
  return { ...fields, authenticationFlowBindingOverrides: Object.fromEntries(ids) };
}

/**
 * Creates a client with the defaults that an import gives. Told the protocol, `POST clients` has its own: a public
 * client with the password grant, or a SAML client that must sign its requests.
 */
async function createClient({ name, source }: Item, { api, live }: Target): Promise<void> {
  const client = withFlowIds(omit(source, 'protocolMappers', 'authorizationSettings'), live);
  client.attributes = { 'post.logout.redirect.uris': '+', ...object(client.attributes) };
  if ((client.protocol ?? 'openid-connect') === 'openid-connect') {
    await api.call('POST', ['clients'], omit(client, 'protocol'));
    return;
  }
  await api.call('POST', ['partialImport'], { ifResourceExists: 'FAIL', clients: [client] });
  const [created] = await api.list(['clients'], { clientId: name });
  if (!created) return;
  // A partial import checks no URL; an update does.
  await api.call('PUT', ['clients', text(created.id)], created).catch(async (error: unknown) => {
    if (error instanceof Refusal) await api.call('DELETE', ['clients', text(created.id)]);
    throw error;
  });
}

/** An import gives the default roles and groups only to a service account that the file does not list. */
async function clearServiceAccount({ name }: Item, { api }: Target): Promise<void> {
  const [client] = await api.list(['clients'], { clientId: name });
  const user = ['users', text((await api.get(['clients', text(client?.id), 'service-account-user'])).id)];
  await api.call('DELETE', [...user, 'role-mappings', 'realm'], await api.list([...user, 'role-mappings', 'realm']));
  for (const group of await api.list([...user, 'groups']))
    await api.call('DELETE', [...user, 'groups', text(group.id)]);
}

const listsServiceAccount = (realm: Json, { name }: Item) =>
  objects(realm.users).some((user) => user.serviceAccountClientId === name);

export const clients: Kind = {
  label: 'client',
  section: 'clients',
  list: (realm) =>
    objects(realm.clients).map((client) => ({
      name: text(client.clientId),
      fields: omit(client, ...PARTS),
      source: client,
      permanent: BUILT_IN.client.includes(text(client.clientId)),
    })),
  async create(item, target) {
    await createClient(item, target);
    if (listsServiceAccount(target.desired, item)) await clearServiceAccount(item, target);
  },
  async update(item, current, target) {
    const { api, live, desired } = target;
    const route = ['clients', idOf(current)];
    await api.call('PUT', route, keepingNulls(omit(await api.get(route), ...PARTS), withFlowIds(item.fields, live)));
    if (listsServiceAccount(desired, item) && !listsServiceAccount(live, item)) await clearServiceAccount(item, target);
  },
  remove: (current, { api }) => api.call('DELETE', ['clients', idOf(current)]),
};
