import { ADMIN_PERMISSIONS, MANAGEMENT } from './built-ins.js';
import { type Json, object, objects, parseJson, rewrite, text } from './json.js';
import { clients, clientScopes } from './kinds/clients.js';
import { groups } from './kinds/groups.js';
import { identityProviders } from './kinds/identity-providers.js';
import { idOf, type Item, type Kind } from './kinds/kind.js';
import { clientRoles, realmRoles } from './kinds/roles.js';

const UUID = /[\da-f]{8}(?:-[\da-f]{4}){3}-[\da-f]{12}/g;
const TOKEN = /\{[a-z-]+:[^{}"\s]+\}/g;

/** What admin permissions can be about. */
const SUBJECTS = [clients, groups, realmRoles, clientRoles, identityProviders];

const tokenOf = (kind: Kind, item: Item) => `{${kind.label.replaceAll(' ', '-')}:${encodeURI(item.name)}}`;

/** Each subject of a realm, by the token that stands for its id, such as `{client:portal}`. */
export const subjectsByToken = (realm: Json): Map<string, Item> =>
  new Map(SUBJECTS.flatMap((kind) => kind.list(realm).map((item) => [tokenOf(kind, item), item] as const)));

const replaceIn = (tree: unknown, pattern: RegExp, lookUp: (match: string) => string | undefined): Json =>
  object(
    rewrite(tree, (value) =>
      typeof value === 'string' ? value.replace(pattern, (match) => lookUp(match) ?? match) : value,
    ),
  );

/** Puts ids in place of the tokens in a tree. */
export function withIdsForTokens(tree: Json, realm: Json): Json {
  if (!JSON.stringify(tree).match(TOKEN)) return tree;
  const subjects = subjectsByToken(realm);
  return replaceIn(tree, TOKEN, (token) => {
    const subject = subjects.get(token);
    return subject && idOf(subject);
  });
}

/** A policy's lists may name things by the ids that they have in the file. */
function withNamesInPolicy(policy: Json, names: Map<unknown, string>): Json {
  const named = (entry: unknown): unknown => {
    if (typeof entry === 'string') return names.get(entry) ?? entry;
    const { id, ...rest } = object(entry);
    const name = names.get(id);
    if (name === undefined) return entry;
    return name.startsWith('/') ? { ...rest, path: name } : { ...rest, id: name };
  };
  const config = Object.entries(object(policy.config)).map(([field, source]) => {
    const list = parseJson(source);
    return [field, Array.isArray(list) ? JSON.stringify(list.map(named)) : source] as const;
  });
  return policy.config ? { ...policy, config: Object.fromEntries(config) } : policy;
}

/**
 * The clients of a realm, with no id left in their authorization settings. An admin permission has the id of its
 * subject in its very name, so there a token stands in for it.
 */
export function withNamesInAuthorization(realm: Json): Json[] {
  const all = objects(realm.clients);
  if (!all.some((client) => client.authorizationSettings)) return all;
  const tokens = new Map([...subjectsByToken(realm)].map(([token, item]) => [idOf(item), token]));
  const ofRealm = [
    ...[...SUBJECTS, clientScopes].flatMap((kind) => kind.list(realm).map((item) => [idOf(item), item.name] as const)),
    ...objects(realm.users).map((user) => [text(user.id), text(user.username)] as const),
  ];

  return all.map((client) => {
    if (!client.authorizationSettings) return client;
    let settings = object(client.authorizationSettings);
    const own = [settings.resources, settings.scopes, settings.policies].flatMap(objects);
    const names = new Map([...ofRealm, ...own.map((it) => [text(it._id ?? it.id), text(it.name)] as const)]);
    names.delete('');
    const isForAdmins = client.clientId === MANAGEMENT || client.clientId === ADMIN_PERMISSIONS;
    if (isForAdmins) {
      // `config.resources` holds the names of resources, which are ids here.
      settings = replaceIn(settings, UUID, (id) => tokens.get(id));
      for (const [id, token] of tokens) names.set(token, names.get(id) ?? token);
    }
    const policies = objects(settings.policies).map((policy) => {
      const { config } = withNamesInPolicy(policy, names);
      const { resources } = object(policy.config);
      return config ? { ...policy, config: { ...config, ...(isForAdmins && !!resources && { resources }) } } : policy;
    });
    return { ...client, authorizationSettings: settings.policies ? { ...settings, policies } : settings };
  });
}
