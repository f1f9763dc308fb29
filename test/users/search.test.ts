import { keycloakAdmin, unique } from '../support/index.js';
import { startUsersApi } from './users-api.js';

const { proxy, tenant, admin, api } = await startUsersApi();
const keycloak = keycloakAdmin();
const prefix = unique('crowd');
const groups = [`/tenants/${tenant}`];

// More than Keycloak's default page of 100, and enough for the list to be kept between requests.
const crowd = Array.from({ length: 120 }, (_, index) => ({
  username: `${prefix}-${String(index).padStart(3, '0')}`,
  firstName: index % 3 ? 'Ann' : 'José',
  lastName: index % 2 ? 'Lee' : 'Núñez',
  enabled: index % 10 > 0,
  realmRoles: [index % 2 ? 'nurse' : 'patient'],
  attributes: { fhir_patient_id: [`p${index}`] },
  requiredActions: ['UPDATE_PASSWORD'],
  groups,
}));
await keycloak.realms.partialImport({ realm: 'fhirhub', rep: { ifResourceExists: 'FAIL', users: crowd } });
const search = async (query) => (await api('GET', `users?${new URLSearchParams(query)}`)).body;

test.each([
  [{}, 121],
  [{ search: '', enabled: '' }, 121],
  [{ enabled: 'false' }, 12],
  [{ search: 'NUNEZ josé' }, 20],
  [{ search: 'nunez jose', enabled: 'true' }, 16],
  [{ search: '%' }, 0],
  [{ search: `id:${admin.id}` }, 0],
])('%j has a total of %i', async (query, total) => {
  expect(await search(query)).toMatchObject({ total, page: 1, pageSize: 20, totalPages: Math.ceil(total / 20) });
});

test('pages follow the username, and each row has its roles, attributes and required actions', async () => {
  const pages = await Promise.all([1, 2, 3].map((page) => search({ search: prefix, pageSize: 110, page })));
  expect(pages.flatMap(({ data }) => data)).toMatchObject(
    crowd.map(({ username, realmRoles, attributes, requiredActions }) => ({
      username,
      roles: realmRoles,
      attributes,
      requiredActions,
    })),
  );
});

test('a page of 100 reads no user on their own, and one call fills in all its rows', async () => {
  proxy.calls.length = 0;
  expect((await search({ pageSize: 100 })).data).toHaveLength(100);
  const urls = proxy.calls.map(({ url }) => url);
  // Other suites change users meanwhile, and those are read again.
  const ids = (await search({ pageSize: 100 })).data.map(({ id }) => id);
  expect(urls.filter((url) => ids.some((id) => url.includes(`/users/${id}`)))).toEqual([]);
  expect(urls.filter((url) => url.includes('search=id'))).toHaveLength(1);
  expect(urls.filter((url) => !/\/users\/[\da-f-]{36}/.test(url)).length).toBeLessThanOrEqual(12);
});

test("changes made in Keycloak's console show in the very next search", async () => {
  const [leaver, promoted, deleted] = (await search({ search: prefix })).data;
  const { id: groupId } = await keycloak.realms.getGroupByPath({ realm: 'fhirhub', path: `tenants/${tenant}` });
  await keycloak.users.delFromGroup({ id: leaver.id, groupId });
  await keycloak.users.addRealmRoleMappings({
    id: promoted.id,
    roles: [await keycloak.roles.findOneByName({ name: 'admin' })],
  });
  await keycloak.users.del({ id: deleted.id });
  await keycloak.users.create({ username: `${prefix}-000-new`, groups });
  expect(await search({ search: prefix, pageSize: 3 })).toMatchObject({
    total: 119,
    data: [
      { username: `${prefix}-000-new` },
      { id: promoted.id, roles: ['admin', 'nurse'] },
      { username: `${prefix}-003` },
    ],
  });
});

test.each(['page=0', 'pageSize=1001', 'enabled=maybe', 'search=a&search=b'])('%s is a 400', async (query) => {
  expect((await api('GET', `users?${query}`)).status).toBe(400);
});
