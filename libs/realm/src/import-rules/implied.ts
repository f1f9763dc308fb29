// What the import adds to what a file says.
import { ADMIN_PERMISSIONS } from '../built-ins.js';
import { type Json, object, objects, text, texts } from '../json.js';
import { listIn } from '../kinds/authorization.js';
import { itemsOf } from '../kinds/kind.js';
import { aliasOf } from '../kinds/organizations.js';
import { usernameOf } from '../kinds/people.js';
import { clientMappers, clientScopeMappers } from '../kinds/protocol-mappers.js';
import { isWholeProfile, profileComponent, profileOf } from '../kinds/user-profile.js';
import { append, ensureObject, hasNamed, type Rule, take } from './rule.js';

/** A mapper with no word on the userinfo endpoint follows the ID token, and the import writes that down. */
const userinfoClaims: Rule = (realm, context) => {
  for (const kind of [clientMappers, clientScopeMappers]) {
    for (const { name, fields } of kind.list(realm)) {
      const config = object(fields.config);
      const current = context.live && itemsOf(kind, context.live).get(name);
      const followsAlready = current && !('userinfo.token.claim' in object(current.fields.config));
      if (!config['id.token.claim'] || (followsAlready && !context.migratesTo('26.7.0'))) continue;
      config['userinfo.token.claim'] ??= config['id.token.claim'];
    }
  }
};

function spellOutSettings(settings: Json): void {
  for (const resource of objects(settings.resources)) {
    const uri = take(resource, 'uri');
    if (uri) resource.uris ??= [uri];
    const scopes = take(resource, 'resource_scopes') ?? resource.scopes;
    if (!Array.isArray(scopes)) continue;
    resource.scopes = scopes.map((scope: unknown) => (typeof scope === 'string' ? { name: scope } : scope));
    for (const scope of objects(resource.scopes)) {
      if (!hasNamed(settings.scopes, text(scope.name))) append(settings, 'scopes', scope);
    }
  }
  for (const policy of objects(settings.policies)) {
    const config = ensureObject(policy, 'config');
    for (const [field, key] of Object.entries({
      policies: 'applyPolicies',
      resources: 'resources',
      scopes: 'scopes',
    })) {
      const names = take(policy, field);
      if (names) config[key] = JSON.stringify(names);
    }
    const resourceType = take(policy, 'resourceType');
    if (resourceType) config.defaultResourceType ??= resourceType;
    if (!config.groups) continue;
    const withSlash = ({ path, ...rest }: Json) => (path ? { path: text(path).replace(/^\/?/, '/'), ...rest } : rest);
    config.groups = JSON.stringify(objects(listIn(policy, 'groups')).map(withSlash));
  }
}

const resourceServers: Rule = (realm) => {
  for (const client of objects(realm.clients)) {
    spellOutSettings(object(client.authorizationSettings));
    if (!client.authorizationServicesEnabled || client.clientId === ADMIN_PERMISSIONS) continue;
    Object.assign(client, { serviceAccountsEnabled: true, bearerOnly: false, publicClient: false });
  }
};

/** A policy can name only people who exist. Once one of them does, the policy shows as drift. */
export const absentPeople: Rule = (realm, context) => {
  const present = new Set([realm, context.live].flatMap((it) => objects(it?.users)).map(usernameOf));
  for (const { id } of objects(context.live?.users)) present.add(text(id));
  for (const client of objects(realm.clients)) {
    const settings = object(client.authorizationSettings);
    const where = (entry: Json) => `${text(client.clientId)}/${text(entry.name)}`;
    for (const policy of objects(settings.policies).filter(({ config }) => object(config).users)) {
      const names = texts(listIn(policy, 'users')).map((name) => name.toLowerCase());
      for (const name of names.filter((it) => !present.has(it))) {
        context.note(`The user ${name} does not exist, and is left out of a policy until they do`, where(policy));
      }
      object(policy.config).users = JSON.stringify(names.filter((name) => present.has(name)));
    }
    if (!settings.resources) continue;
    const isOwned = ({ owner }: Json) => !!owner && (object(owner).name ?? owner) !== client.clientId;
    for (const resource of objects(settings.resources).filter(isOwned)) {
      context.note('A resource that a person owns is their data, and is left out', where(resource));
    }
    settings.resources = objects(settings.resources).filter((resource) => !isOwned(resource));
  }
};

/** An organization lists its members. Here each person lists their memberships, which are made with them. */
export const memberships: Rule = (realm, context) => {
  const people = new Map(objects(realm.users).map((user) => [usernameOf(user), user]));
  const inFiles = new Set(context.people.map(usernameOf));
  for (const organization of objects(realm.organizations)) {
    for (const member of objects(take(organization, 'members'))) {
      const person = people.get(usernameOf(member));
      if (person) append(person, 'memberships', { organization: aliasOf(organization), groups: member.groups });
      if (!inFiles.has(usernameOf(member))) {
        context.note('A member who is not under users is left out', usernameOf(member));
      } else if (person && member.membershipType === 'MANAGED') {
        context.note('The admin API makes no managed member, so this membership is unmanaged', usernameOf(member));
      }
    }
  }
};

/** A whole profile takes the place of the one before it. */
const wholeProfile: Rule = (realm) => {
  const profile = profileOf(realm);
  if (!isWholeProfile(profile)) return;
  Object.assign(object(realm.components), profileComponent({ groups: [], unmanagedAttributePolicy: null, ...profile }));
};

export const implied: readonly Rule[] = [userinfoClaims, resourceServers, absentPeople, wholeProfile];
