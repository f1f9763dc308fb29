import { endsInOwnKey } from './field-types.js';
import { type Json, object, objects, omit, type Path, rewrite, text } from './json.js';
import { LEDGER_ATTRIBUTE } from './ledger.js';
import { withNamesInAuthorization } from './named-ids.js';

const ID_FIELDS = ['id', '_id', 'internalId', 'containerId', 'parentId', 'organizationId'];
/** State, not configuration. Writing back an old `notBefore` would revive revoked tokens. */
const STATE_FIELDS = [
  'notBefore',
  'createdTimestamp',
  'lastModifiedTimestamp',
  'subGroupCount',
  'access',
  'registeredNodes',
];
/** `kc.org` is an organization's id. */
const STATE_KEYS = [LEDGER_ATTRIBUTE, 'client.secret.creation.time', 'lastSync', 'kc.org'];

function isLocal(path: Path): boolean {
  const field = String(path.at(-1));
  if (STATE_KEYS.includes(field)) return endsInOwnKey(path);
  return (ID_FIELDS.includes(field) || STATE_FIELDS.includes(field)) && !endsInOwnKey(path);
}

/** The realm without what belongs to one server: ids, timestamps and the record of what `apply` created. */
export const portable = (realm: Json): Json =>
  object(rewrite(realm, (value, path) => (isLocal(path) ? undefined : value)));

function withFlowAliases(client: Json, aliases: Map<unknown, unknown>): Json {
  if (!client.authenticationFlowBindingOverrides) return client;
  const overrides = Object.entries(object(client.authenticationFlowBindingOverrides));
  const named = overrides.map(([binding, id]) => [binding, aliases.get(id) ?? id] as const);
  return { ...client, authenticationFlowBindingOverrides: Object.fromEntries(named) };
}

/** An identity provider names its organization by id. Here the organization names its providers. */
function withProviderAliases(organization: Json, providers: Json[]): Json {
  const listed = objects(organization.identityProviders).map(({ alias }) => alias);
  const linked = providers
    .filter((it) => organization.id && (it.organizationId ?? object(it.config)['kc.org']) === organization.id)
    .map(({ alias }) => alias);
  const aliases = [...new Set([...listed, ...linked])];
  return aliases.length > 0
    ? { ...organization, identityProviders: aliases.map((alias) => ({ alias })) }
    : organization;
}

/** A member names the organization's groups by id. */
function withMemberGroupPaths(organization: Json): Json {
  if (!organization.members) return organization;
  const paths = new Map<unknown, string>();
  const visit = (level: unknown, above: string): void => {
    for (const group of objects(level)) {
      paths.set(group.id, `${above}/${text(group.name)}`);
      visit(group.subGroups, `${above}/${text(group.name)}`);
    }
  };
  visit(organization.groups, '');
  const members = rewrite(organization.members, (value, path) =>
    path[1] === 'groups' && path.length === 3 ? (paths.get(value) ?? value) : value,
  );
  return { ...organization, members };
}

/** Where one part of a realm names another by id, this gives its name, which means the same on every server. */
export function withNamesForIds(realm: Json): Json {
  const named = { ...realm };
  const aliases = new Map(objects(realm.authenticationFlows).map((flow) => [flow.id, flow.alias]));
  if (realm.clients) {
    named.clients = withNamesInAuthorization(realm).map((client) => withFlowAliases(client, aliases));
  }
  if (realm.organizations) {
    named.organizations = objects(realm.organizations).map((organization) =>
      withMemberGroupPaths(withProviderAliases(organization, objects(realm.identityProviders))),
    );
  }
  if (realm.users) {
    const stores = objects(object(realm.components)['org.keycloak.storage.UserStorageProvider']);
    named.users = objects(realm.users).map((user) => {
      const store = user.federationLink && stores.find(({ id }) => id === user.federationLink);
      return store ? { ...omit(user, 'origin'), federationLink: object(store).name } : user;
    });
  }
  return named;
}
