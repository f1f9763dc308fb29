import { BUILT_IN } from '../built-ins.js';
import { type Json, object, objects, omit, parseJson, text, texts } from '../json.js';
import { patch } from '../overlay.js';
import { itemsOf, type Kind, type Target } from './kind.js';

export const PROFILE_PROVIDER = 'org.keycloak.userprofile.UserProfileProvider';
export const PROFILE_CONFIG = 'kc.user.profile.config';
const ROUTE = ['users', 'profile'];

/** A realm file holds the profile as JSON text inside a component. */
export const profileComponent = (profile: Json): Json => ({
  [PROFILE_PROVIDER]: [
    { providerId: 'declarative-user-profile', config: { [PROFILE_CONFIG]: [JSON.stringify(profile)] } },
  ],
});

export function profileOf(realm: Json): Json {
  const [component] = objects(object(realm.components)[PROFILE_PROVIDER]);
  const [source = '{}'] = texts(object(component?.config)[PROFILE_CONFIG]);
  return object(parseJson(source));
}

/** Keycloak takes no profile without these two, so a list that lacks them only adds to the one that is there. */
export const isWholeProfile = (profile: Json): boolean =>
  ['username', 'email'].every((name) => namesIn(profile).includes(name));

const namesIn = (profile: Json) => objects(profile.attributes).map(({ name }) => text(name));

export const userProfile: Kind = {
  label: 'user profile',
  list: (realm) => [{ name: 'settings', fields: omit(profileOf(realm), 'attributes'), source: {} }],
  async update({ fields }, _current, { api }) {
    const profile = patch(await api.get(ROUTE), fields);
    // Keycloak refuses to lose a group that an attribute is still in. The attribute's own step comes later.
    const names = objects(profile.groups).map(({ name }) => name);
    const attributes = objects(profile.attributes).map((it) => (names.includes(it.group) ? it : omit(it, 'group')));
    await api.call('PUT', ROUTE, { ...profile, attributes });
  },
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
  surplus(desired, live) {
    const profile = profileOf(desired);
    if (!isWholeProfile(profile)) return [];
    const existing = [...itemsOf(profileAttributes, live).values()];
    return existing.filter(({ name, permanent }) => permanent && !namesIn(profile).includes(name));
  },
};

/** The order of the form's fields. An attribute that the files do not declare keeps its place. */
export const profileOrder: Kind = {
  label: userProfile.label,
  list: (realm) => [{ name: 'settings', fields: { order: namesIn(profileOf(realm)) }, source: {} }],
  compare({ fields }, current) {
    const wanted = texts(fields.order);
    const existing = texts(current?.fields.order);
    // A new attribute is added at the end.
    const coming = [...new Set([...existing, ...wanted])].filter((name) => wanted.includes(name));
    const isInOrder = coming.every((name, index) => name === wanted[index]);
    return isInOrder ? [] : [{ path: ['order'], from: existing.filter((name) => wanted.includes(name)), to: wanted }];
  },
  update: ({ fields }, _current, target) =>
    editAttributes(target, (all) => {
      const wanted = texts(fields.order).flatMap((name) => all.filter((it) => it.name === name));
      const next = wanted.values();
      return all.map((it) => (wanted.includes(it) ? object(next.next().value) : it));
    }),
};
