import { type Json, object, objects, omit, type Path, rewrite, text } from './json.js';
import { LEDGER_ATTRIBUTE } from './ledger.js';

const ID_FIELDS = ['id', '_id', 'internalId', 'containerId', 'parentId', 'organizationId'];
/** Maps whose keys are the user's own, where `id` is data. */
const FREE_MAPS = ['attributes', 'config', 'configuration', 'localizationTexts', 'clientRoles'];
/** State, not configuration. Writing back an old `notBefore` would revive revoked tokens. */
const STATE_FIELDS = [
  'notBefore',
  'createdTimestamp',
  'lastModifiedTimestamp',
  'subGroupCount',
  'access',
  'registeredNodes',
];
const STATE_ATTRIBUTES = [LEDGER_ATTRIBUTE, 'client.secret.creation.time'];

function isLocal(path: Path): boolean {
  const field = String(path.at(-1));
  if (path.slice(0, -1).some((step) => FREE_MAPS.includes(String(step)))) return STATE_ATTRIBUTES.includes(field);
  return ID_FIELDS.includes(field) || STATE_FIELDS.includes(field);
}

/** A client names its own flows by id. Here they are named by alias, which means the same on every server. */
export function withFlowAliases(realm: Json): Json {
  const aliases = new Map(objects(realm.authenticationFlows).map((flow) => [flow.id, flow.alias]));
  return object(
    rewrite(realm, (value, path) =>
      path[2] === 'authenticationFlowBindingOverrides' && path.length === 4 ? (aliases.get(value) ?? value) : value,
    ),
  );
}

/** The realm without what belongs to one server: ids, timestamps and the record of what `apply` created. */
export const portable = (realm: Json): Json =>
  object(rewrite(withFlowAliases(realm), (value, path) => (isLocal(path) ? undefined : value)));

/** The default role is named after the realm that it was made in, so an export's may differ from the target's. */
export function withDefaultRole(realm: Json, name: string): Json {
  const own = text(object(realm.defaultRole).name);
  return own && name ? object(rewrite(realm, (value) => (value === own ? name : value))) : realm;
}

export function withoutPeople(realm: Json): Json {
  const users = objects(realm.users).filter((user) => user.serviceAccountClientId);
  return { ...omit(realm, 'users', 'federatedUsers'), ...(users.length > 0 && { users }) };
}

/** A whole realm as Keycloak wrote it, rather than the few fields that someone typed. */
export const isFullExport = (realm: Json): boolean => 'defaultRole' in realm && 'authenticationFlows' in realm;
