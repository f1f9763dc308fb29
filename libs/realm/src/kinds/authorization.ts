import { Refusal } from '../admin-api.js';
import { ADMIN_PERMISSIONS } from '../built-ins.js';
import { isJson, type Json, object, objects, omit, parseJson, pick, sortBy, text, texts } from '../json.js';
import { withIdsForTokens } from '../named-ids.js';
import { clients } from './clients.js';
import { changes, find, idOf, type Item, itemsOf, keyOf, type Kind, type Target } from './kind.js';

const serverRoute = ({ source }: Item, live: Json) => [
  'clients',
  idOf(find(clients, source.client, live)),
  'authz',
  'resource-server',
];

const serversIn = (realm: Json) =>
  [...itemsOf(clients, realm).values()]
    .filter(({ source }) => source.authorizationSettings)
    .map(({ name, source }) => ({ client: name, settings: object(source.authorizationSettings) }));

/** Of the client for admin permissions, Keycloak keeps all but the policies itself. */
const ordinaryServersIn = (realm: Json) => serversIn(realm).filter(({ client }) => client !== ADMIN_PERMISSIONS);

const itemIn = (client: string, entry: Json, fields: Json): Item => ({
  name: `${client}/${text(entry.name)}`,
  fields,
  source: { ...entry, client },
  parent: keyOf(clients, client),
  goesWithParent: true,
});

/** An export has no ids for these. */
async function routeOf(collection: string, current: Item, { api, live }: Target): Promise<string[]> {
  const route = [...serverRoute(current, live), collection];
  const { name } = withIdsForTokens(pick(current.source, 'name'), live);
  const found = object(await api.call('GET', [...route, 'search'], {}, { name }));
  const id = text(found._id ?? found.id);
  if (!id) throw new Refusal(404, 'It does not exist');
  return [...route, id];
}

/** Keycloak replaces each of these whole, so each is exact. */
function entriesOf(collection: string, list: Kind['list'], bodyOf: (item: Item, live: Json) => Json) {
  return {
    label: `authorization ${collection}`,
    section: 'clients',
    exact: true,
    list,
    create: (item: Item, { api, live }: Target) =>
      api.call('POST', [...serverRoute(item, live), collection], bodyOf(item, live)),
    update: async (item: Item, current: Item, target: Target) =>
      target.api.call('PUT', await routeOf(collection, current, target), bodyOf(item, target.live)),
    remove: async (current: Item, target: Target) =>
      target.api.call('DELETE', await routeOf(collection, current, target)),
  };
}

export const resourceServers: Kind = {
  label: 'authorization settings of client',
  list: (realm) =>
    ordinaryServersIn(realm).map(({ client, settings }) => ({
      name: client,
      fields: pick(settings, 'policyEnforcementMode', 'decisionStrategy', 'allowRemoteResourceManagement'),
      source: { client },
      parent: keyOf(clients, client),
    })),
  update: (item, _current, { api, live }) => api.merge(serverRoute(item, live), item.fields),
};

export const authorizationScopes: Kind = entriesOf(
  'scope',
  (realm) =>
    ordinaryServersIn(realm).flatMap(({ client, settings }) =>
      objects(settings.scopes).map((scope) => itemIn(client, scope, pick(scope, 'name', 'displayName', 'iconUri'))),
    ),
  ({ fields }) => fields,
);

const RESOURCE_FIELDS = ['name', 'displayName', 'type', 'uris', 'icon_uri', 'ownerManagedAccess', 'attributes'];

export const authorizationResources: Kind = entriesOf(
  'resource',
  (realm) =>
    ordinaryServersIn(realm).flatMap(({ client, settings }) =>
      objects(settings.resources).map((resource) => {
        const scopes = objects(resource.scopes).map(({ name }) => name);
        return itemIn(client, resource, { ...pick(resource, ...RESOURCE_FIELDS), scopes });
      }),
    ),
  ({ fields }) => ({ uris: [], attributes: {}, ...fields, scopes: texts(fields.scopes).map((name) => ({ name })) }),
);

/** The lists that a policy's config holds as JSON text. */
export const POLICY_LISTS = [
  'applyPolicies',
  'resources',
  'scopes',
  'roles',
  'groups',
  'users',
  'clients',
  'clientScopes',
];

export function listIn(policy: Json, field: string): unknown[] {
  const list = parseJson(object(policy.config)[field]);
  return Array.isArray(list) ? list : [];
}

/** One entry of a policy's list as a name, with any switch that is on: `nurse (required)`. */
function entryName(entry: unknown): string {
  if (!isJson(entry)) return text(entry);
  const switches = Object.keys(entry).filter((key) => String(entry[key]) === 'true');
  return [text(entry.path ?? entry.id), ...sortBy(switches).map((key) => `(${key})`)].join(' ');
}

function policyFields(policy: Json): Json {
  const plain = Object.entries(omit(object(policy.config), ...POLICY_LISTS)).filter(([, value]) => value !== 'false');
  const lists = POLICY_LISTS.map((field) => [field, listIn(policy, field).map(entryName)] as const);
  return {
    logic: 'POSITIVE',
    decisionStrategy: 'UNANIMOUS',
    ...pick(policy, 'name', 'type', 'description', 'logic', 'decisionStrategy'),
    config: Object.fromEntries([...plain, ...lists]),
  };
}

/** Each policy after those that it applies. */
function inDependencyOrder(policies: Json[]): Json[] {
  const byName = new Map(policies.map((policy) => [policy.name, policy]));
  const seen = new Set<Json>();
  const ordered: Json[] = [];
  const add = (policy: Json | undefined): void => {
    if (!policy || seen.has(policy)) return;
    seen.add(policy);
    for (const name of listIn(policy, 'applyPolicies')) add(byName.get(name));
    ordered.push(policy);
  };
  policies.forEach(add);
  return ordered;
}

function policyBody({ fields, source }: Item, live: Json): Json {
  // Keycloak leaves alone a link that an update does not mention.
  const links = {
    policies: listIn(source, 'applyPolicies'),
    resources: listIn(source, 'resources'),
    scopes: listIn(source, 'scopes'),
  };
  const config = object(source.config);
  return withIdsForTokens({ ...fields, ...links, config, resourceType: config.defaultResourceType }, live);
}

const policies = entriesOf(
  'policy',
  (realm) =>
    serversIn(realm).flatMap(({ client, settings }) =>
      inDependencyOrder(objects(settings.policies)).map((policy) => itemIn(client, policy, policyFields(policy))),
    ),
  policyBody,
);

/** Permissions too: to Keycloak they are policies of the types `resource` and `scope`. */
export const authorizationPolicies: Kind = {
  ...policies,
  replaces: (differences) => changes(differences, 'type'),
  // Keycloak takes the old policy out of all that apply it, and removes those that are then empty. They are put back.
  async replace(item, current, target) {
    await policies.remove(current, target);
    await policies.create(item, target);
    const lost = new Set([current.source.name]);
    for (const other of policies.list(target.live)) {
      const isAffected =
        other.parent === item.parent && listIn(other.source, 'applyPolicies').some((it) => lost.has(it));
      if (!isAffected) continue;
      lost.add(other.source.name);
      await policies.update(other, other, target).catch((error: unknown) => {
        if (error instanceof Refusal && error.status === 404) return policies.create(other, target);
        throw error;
      });
    }
  },
};
