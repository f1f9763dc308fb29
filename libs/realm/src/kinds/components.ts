import { isBlank } from '../difference.js';
import { type Json, object, objects, omit, sortBy, text, texts } from '../json.js';
import { changes, find, idOf, type Item, itemsOf, keyOf, type Kind, numbered, type Target } from './kind.js';
import { PROFILE_PROVIDER } from './user-profile.js';

export const KEY_PROVIDER = 'org.keycloak.keys.KeyProvider';
export const USER_STORAGE = 'org.keycloak.storage.UserStorageProvider';
export const LDAP_MAPPER = 'org.keycloak.storage.ldap.mappers.LDAPStorageMapper';
const REGISTRATION_POLICY = 'org.keycloak.services.clientregistration.policy.ClientRegistrationPolicy';

/** What `kc.sh export` gives of a generated key, and the admin API neither shows nor changes. */
export const PRIVATE_KEY_PARTS = ['privateKey', 'secret', 'ecdsaPrivateKey', 'ecdhPrivateKey', 'eddsaPrivateKey'];
/** Each with the field of the realm's list of keys that does show it. */
export const PUBLIC_KEY_PARTS = {
  certificate: 'certificate',
  kid: 'kid',
  ecdsaPublicKey: 'publicKey',
  ecdhPublicKey: 'publicKey',
  eddsaPublicKey: 'publicKey',
};
export const KEY_PARTS = [...PRIVATE_KEY_PARTS, ...Object.keys(PUBLIC_KEY_PARTS)];

export const isGeneratedKey = (component: Json): boolean => text(component.providerId).endsWith('-generated');

const STOCK_KEYS = ['rsa-generated', 'rsa-enc-generated', 'hmac-generated-hs512', 'hmac-generated', 'aes-generated'];

/** Keycloak lists components of one name in any order. */
function rankOf({ providerId, config }: Json): string {
  const { keyUse = ['SIG'], algorithm, priority } = object(config);
  return [providerId, keyUse, algorithm, priority]
    .map((part) => texts([part].flat()).join())
    .join(' ')
    .toLowerCase();
}

function toItems(byType: unknown, includes: (type: string) => boolean, owner?: Item): Item[] {
  const types = Object.entries(object(byType)).filter(([type]) => includes(type));
  return types.flatMap(([providerType, components]) =>
    sortBy(objects(components), rankOf).map((component) => ({
      name: [owner?.name, component.subType, component.name ?? component.providerId].filter(Boolean).join('/'),
      fields: omit(component, 'subComponents'),
      source: { ...component, providerType, owner: owner?.name },
    })),
  );
}

const bodyOf = ({ source }: Item) => omit(source, 'subComponents', 'owner');

async function update({ fields }: Item, current: Item, { api }: Target): Promise<void> {
  const route = ['components', idOf(current)];
  const existing = await api.get(route);
  // An empty list takes a key out.
  const given = Object.entries(object(fields.config)).map(([key, value]) => [key, value ?? []] as const);
  const config = { ...object(existing.config), ...Object.fromEntries(given) };
  await api.call('PUT', route, { ...existing, ...fields, config });
}

const remove = (current: Item, { api }: Target) => api.call('DELETE', ['components', idOf(current)]);

function topLevel(label: string, includes: (type: string) => boolean): Kind {
  return {
    label,
    section: 'components',
    list: (realm) => numbered(toItems(realm.components, includes)),
    create: (item, { api }) => api.call('POST', ['components'], bodyOf(item)),
    update,
    remove,
  };
}

function childrenOf(owners: Kind, label: string): Kind {
  const childrenIn = (owner: Item) =>
    toItems(owner.source.subComponents, () => true, owner).map((it) => ({
      ...it,
      parent: keyOf(owners, owner.name),
      // Keycloak made some of them itself.
      goesWithParent: true,
    }));
  return {
    label,
    section: 'components',
    list: (realm) => numbered(owners.list(realm).flatMap(childrenIn)),
    create: (item, { api, live }) =>
      api.call('POST', ['components'], { ...bodyOf(item), parentId: idOf(find(owners, item.source.owner, live)) }),
    update,
    remove,
  };
}

const anyKeyProvider = topLevel('key provider', (type) => type === KEY_PROVIDER);

export const keyProviders: Kind = {
  ...anyKeyProvider,
  list: (realm) => anyKeyProvider.list(realm).map((it) => ({ ...it, permanent: STOCK_KEYS.includes(it.name) })),
  replaces: (differences, { source }) =>
    changes(differences, 'providerId', 'config.privateKey') ||
    (isGeneratedKey(source) && changes(differences, ...KEY_PARTS.map((part) => `config.${part}`))),
  // The old key goes only once Keycloak has taken the new one.
  async replace(item, current, target) {
    await target.api.call('POST', ['components'], bodyOf(item));
    await remove(current, target);
  },
};

export const userFederation: Kind = {
  ...topLevel('user federation', (type) => type === USER_STORAGE),
  /** Keycloak gives a new LDAP provider its usual mappers. A file that lists mappers gets just those, as in an import. */
  async create(item, { api, live }) {
    await api.call('POST', ['components'], bodyOf(item));
    if (Object.values(object(item.source.subComponents)).every(isBlank)) return;
    const known = [...itemsOf(userFederation, live).values()].map(idOf);
    const namesakes = await api.list(['components'], { type: USER_STORAGE, name: item.source.name });
    const parent = namesakes.findLast(({ id }) => !known.includes(text(id)))?.id;
    for (const mapper of parent ? await api.list(['components'], { parent }) : []) {
      await api.call('DELETE', ['components', text(mapper.id)]);
    }
  },
};

export const federationMappers = childrenOf(userFederation, 'user federation mapper');

const anyRegistrationPolicy = topLevel('client registration policy', (type) => type === REGISTRATION_POLICY);
const STOCK_POLICY =
  /\/(Trusted Hosts|Consent Required|Full Scope Disabled|Max Clients Limit|Allowed (Client Scopes|Protocol Mapper Types|Registration Web Origins))$/;

export const registrationPolicies: Kind = {
  ...anyRegistrationPolicy,
  list: (realm) => anyRegistrationPolicy.list(realm).map((it) => ({ ...it, permanent: STOCK_POLICY.test(it.name) })),
};

export const otherComponents = topLevel(
  'component',
  (type) => ![KEY_PROVIDER, USER_STORAGE, REGISTRATION_POLICY, PROFILE_PROVIDER].includes(type),
);
export const subComponents = childrenOf(otherComponents, 'subcomponent');

export const COMPONENT_KINDS = [
  keyProviders,
  registrationPolicies,
  userFederation,
  federationMappers,
  otherComponents,
  subComponents,
];
