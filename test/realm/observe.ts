// Reads a realm through Keycloak's admin API alone, with none of the code under test, so that two can be compared.
import { keycloakAdmin, stack } from '../support/index.js';

const admin = keycloakAdmin();

/** Calls the admin API. A refusal throws, with its status. */
export async function keycloak(method: string, path: string, body?: unknown) {
  const response = await fetch(`${stack.keycloak.url}/admin/realms${path}`, {
    method,
    headers: { authorization: `Bearer ${await admin.getAccessToken()}`, 'content-type': 'application/json' },
    body: body === undefined ? undefined : JSON.stringify(body),
  });
  const answer = await response.text();
  if (!response.ok)
    throw Object.assign(new Error(`${method} ${path}: ${response.status} ${answer}`), { refused: true });
  return answer ? JSON.parse(answer) : undefined;
}

const NAMES = ['clientId', 'username', 'alias', 'client', 'clientScope', 'name', 'flowAlias', 'authenticator'];
const QUALIFIERS = ['subType', 'identityProviderAlias'];
/** Ids, times and counts; and what Keycloak derives or makes at random. */
const INCIDENTAL =
  /^(_?id|internalId|containerId|parentId|organizationId|created(Timestamp|Date)|access|subGroupCount|userProfileMetadata|notBefore|lastSync|chartgate\.ledger|client\.secret\.creation\.time|autheticatorFlow|iat|exp|jti|sid|session_state|auth_time|sub)$/;
/** Keycloak spells out these defaults at any update of a realm. */
const SPELLED_OUT = /^attributes > (client(Offline)?Session\w+ = 0|scimApiEnabled = false)$/;
const UUID = /[\da-f]{8}(-[\da-f]{4}){3}-[\da-f]{12}/g;

function labelOf(entry, index: number) {
  const name = NAMES.map((field) => entry[field]).find((value) => typeof value === 'string');
  return name === undefined ? index : [...QUALIFIERS.map((field) => entry[field]).filter(Boolean), name].join('/');
}

/** One line for each value, as `clients > portal > publicClient = true`. Lists of plain values are sets. */
function* facts(value, path: (string | number)[]): Generator<string> {
  if (typeof value === 'string' && path.includes('policies') && value.startsWith('[')) {
    const entries = JSON.parse(value).map((it) => JSON.stringify(it, (_, inner) => inner || undefined));
    yield* facts(entries, path);
  } else if (Array.isArray(value)) {
    for (const [index, entry] of value.entries()) {
      yield* facts(entry, typeof entry === 'object' ? [...path, labelOf(entry, index)] : path);
    }
  } else if (typeof value === 'object' && value !== null) {
    for (const [key, child] of Object.entries(value)) if (!INCIDENTAL.test(key)) yield* facts(child, [...path, key]);
  } else if (value !== '' && value !== null && value !== undefined && value !== false) {
    yield `${path.join(' > ')} = ${value}`;
  }
}

async function peopleOf(get) {
  const people = await get('users?max=200');
  for (const person of people) {
    const { realmMappings = [], clientMappings = {} } = await get(`users/${person.id}/role-mappings`);
    person.realmRoles = realmMappings.map(({ name }) => name);
    person.clientRoles = Object.values<{ client; mappings }>(clientMappings).flatMap(({ client, mappings }) =>
      mappings.map(({ name }) => `${client}/${name}`),
    );
    person.groups = (await get(`users/${person.id}/groups`)).map(({ path }) => path);
    person.credentials = (await get(`users/${person.id}/credentials`)).map(({ type }) => type);
  }
  return people;
}

async function organizationsOf(get) {
  const organizations = await get('organizations?briefRepresentation=false&max=200');
  for (const organization of organizations) {
    const part = (name: string) => get(`organizations/${organization.id}/${name}`);
    const groupsAt = async (route: string) => {
      const groups = await part(`${route}?briefRepresentation=false`);
      for (const group of groups) {
        Object.assign(group, await part(`groups/${group.id}`));
        group.subGroups = await groupsAt(`groups/${group.id}/children`);
        group.members = (await part(`groups/${group.id}/members`)).map(({ username }) => username);
      }
      return groups;
    };
    organization.members = (await part('members')).map(({ username }) => username);
    organization.identityProviders = (await part('identity-providers')).map(({ alias }) => alias);
    organization.groups = await groupsAt('groups');
  }
  return organizations;
}

const isOwn = ({ clientId }) => !/^(account.*|broker|realm-management|admin-permissions)$/.test(clientId);

/** The claims of each person's token from each client, and each resource server's verdicts on them. */
async function behaviourOf(name: string, realm, people) {
  const tokens = {};
  const verdicts = {};
  const clients = realm.clients.filter((it) => isOwn(it) && it.protocol === 'openid-connect' && !it.bearerOnly);
  for (const { id, clientId, authorizationSettings } of clients
    .sort((a, b) => a.clientId.localeCompare(b.clientId))
    .slice(0, 12)) {
    const accounts = (realm.users ?? []).filter((user) => user.serviceAccountClientId === clientId);
    for (const { id: userId, username } of [...people.slice(0, 4), ...accounts]) {
      const example = `/${name}/clients/${id}/evaluate-scopes/generate-example-access-token`;
      const claims = await keycloak('GET', `${example}?scope=openid&userId=${userId}`).catch(() => ({ failed: true }));
      tokens[`${username} at ${clientId}`] = {
        ...claims,
        hasSub: claims.sub === userId,
        scope: claims.scope?.split(' '),
      };
      if (!authorizationSettings) continue;
      const evaluate = `/${name}/clients/${id}/authz/resource-server/policy/evaluate`;
      const { results = [] } = await keycloak('POST', evaluate, { userId, resources: [], context: { attributes: {} } });
      for (const { resource, status, allowedScopes = [] } of results) {
        const asked = `${username} on ${clientId}/${resource.name.replace(/ with scopes.*/, '')}`;
        verdicts[asked] = [status, ...allowedScopes.map((scope) => scope.name)];
      }
    }
  }
  return { tokens, verdicts };
}

/** All that can be seen of a realm, as sorted lines. `secretsOf` names the clients whose secrets are not random. */
export async function observe(name: string, secretsOf: string[] = []) {
  const get = (path: string) => keycloak('GET', `/${name}/${path}`);
  const realm = await keycloak('POST', `/${name}/partial-export?exportClients=true&exportGroupsAndRoles=true`);
  const secrets = new Map((await get('clients')).map(({ id, secret }) => [id, secret]));
  for (const client of realm.clients) client.secret = secretsOf.includes(client.clientId) && secrets.get(client.id);
  delete realm.components['org.keycloak.userprofile.UserProfileProvider'];
  const profile = await get('users/profile');
  const people = await peopleOf(get);
  const seen = {
    ...realm,
    people,
    profile: { ...profile, order: profile.attributes.map((attribute) => attribute.name).join() },
    organizations: realm.organizationsEnabled && (await organizationsOf(get)),
    ...(await behaviourOf(name, realm, people)),
  };

  const named = [...realm.authenticationFlows, ...realm.clients, ...realm.groups, ...realm.roles.realm, ...people];
  const names = new Map(named.map((it) => [it.id, labelOf(it, 0)]));
  const lines = [...facts(seen, [])].map((line) =>
    line
      .replace(UUID, (id) => `(id of ${names.get(id) ?? 'something'})`)
      .replaceAll(realm.defaultRole.name, '(default role)')
      .replaceAll(name, '(realm)'),
  );
  const keys = (await get('keys')).keys.map(({ kid }) => kid);
  return { lines: [...new Set(lines)].filter((line) => !SPELLED_OUT.test(line)).sort(), keys };
}

export const without = (lines: string[], others: string[]) => [...new Set(lines).difference(new Set(others))];
