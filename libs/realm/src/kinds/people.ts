import { InputError } from '#files';
import { Refusal } from '../admin-api.js';
import { differences } from '../difference.js';
import { type Json, object, objects, omit, pick, text, texts } from '../json.js';
import { userFederation } from './components.js';
import { find, given, idOf, type Item, type Kind, type Target } from './kind.js';
import { organizationGroups, organizations, routeOfGroup } from './organizations.js';
import { held } from './role-mappings.js';

export const usernameOf = (user: Json): string => text(user.username).toLowerCase();

/** A partial import makes a person as an import does: with the roles that the file gives, and hashed passwords as they are. */
async function importPerson({ source }: Item, { api, live }: Target): Promise<string> {
  const user = {
    ...omit(source, 'memberships'),
    ...given('credentials', source.credentials && objects(source.credentials).map((it) => omit(it, 'id'))),
    ...given('federationLink', source.federationLink && idOf(find(userFederation, source.federationLink, live))),
  };
  const send = (person: Json) => api.call('POST', ['partialImport'], { ifResourceExists: 'SKIP', users: [person] });
  // The id is a token's `sub`, so it is kept, unless another realm of this Keycloak has it.
  const reply = await send(user)
    .catch((error: unknown) => {
      if (!source.id || !(error instanceof Refusal)) throw error;
      return send(omit(user, 'id'));
    })
    .catch((error: unknown) => {
      const hasPassword = objects(source.credentials).some(({ value }) => value);
      if (!(error instanceof Refusal) || error.status !== 500 || !hasPassword) throw error;
      throw new Refusal(500, "it gives no cause, but does so when a password breaks the realm's policy");
    });
  const [result] = objects(object(reply).results);
  if (result?.action !== 'ADDED') throw new InputError('Someone with that username or email address exists');
  return text(result.id);
}

/** People are created when they are missing, and then never compared, changed or removed. */
export const people: Kind = {
  label: 'user',
  section: 'users',
  list: (realm) =>
    objects(realm.users)
      .filter((user) => !user.serviceAccountClientId)
      .map((user) => ({
        name: usernameOf(user),
        fields: {
          ...held(user.realmRoles, user.clientRoles),
          ...pick(user, 'groups'),
          organizations: objects(user.memberships).map(({ organization }) => organization),
        },
        source: user,
        permanent: true,
      })),
  compare: ({ fields }, current) => (current ? [] : [...differences(fields, {})]),
  async create(item, target) {
    const { api, live } = target;
    const id = await importPerson(item, target);
    for (const { organization, groups } of objects(item.source.memberships)) {
      await api.call('POST', ['organizations', idOf(find(organizations, organization, live)), 'members'], id);
      for (const path of texts(groups)) {
        const group = find(organizationGroups, `${text(organization)}${path}`, live);
        await api.call('PUT', [...routeOfGroup(group), 'members', id]);
      }
    }
  },
  update: () => Promise.resolve(),
  obstacle: ({ source }, _current, live) =>
    texts(live.takenAddresses).includes(text(source.email)) ? 'another person has that email address' : undefined,
};
