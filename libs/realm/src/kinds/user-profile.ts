import { BUILT_IN } from '../built-ins.js';
import { type Json, object, objects, omit, text, texts } from '../json.js';
import type { Kind, Target } from './kind.js';

export const PROFILE_PROVIDER = 'org.keycloak.userprofile.UserProfileProvider';
const CONFIG = 'kc.user.profile.config';
const ROUTE = ['users', 'profile'];

/** A realm file holds the profile as JSON text inside a component. */
export const profileComponent = (profile: Json): Json => ({
  [PROFILE_PROVIDER]: [{ providerId: 'declarative-user-profile', config: { [CONFIG]: [JSON.stringify(profile)] } }],
});

function profileOf(realm: Json): Json {
  const [component] = objects(object(realm.components)[PROFILE_PROVIDER]);
  const [source = '{}'] = texts(object(component?.config)[CONFIG]);
  return object(JSON.parse(source));
}

export const userProfile: Kind = {
  label: 'user profile',
  list: (realm) => [{ name: 'settings', fields: omit(profileOf(realm), 'attributes'), source: {} }],
  update: ({ fields }, _current, { api }) => api.merge(ROUTE, fields),
};

async function editAttributes({ api }: Target, edit: (attributes: Json[]) => Json[]): Promise<void> {
  const profile = await api.get(ROUTE);
  await api.call('PUT', ROUTE, { ...profile, attributes: edit(objects(profile.attributes)) });
}

export const profileAttributes: Kind = {
  label: 'user profile attribute',
  exact: true,
  list: (realm) =>
    objects(profileOf(realm).attributes).map((attribute) => ({
      name: text(attribute.name),
      fields: attribute,
      source: attribute,
      permanent: BUILT_IN.profileAttribute.includes(text(attribute.name)),
    })),
  create: ({ fields }, target) => editAttributes(target, (all) => [...all, fields]),
  update: ({ name, fields }, _current, target) =>
    editAttributes(target, (all) => all.map((it) => (it.name === name ? fields : it))),
  remove: ({ name }, target) => editAttributes(target, (all) => all.filter((it) => it.name !== name)),
};
