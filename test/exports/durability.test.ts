import { spawnSync } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import {
  createTenant,
  createUser,
  eventually,
  hapi,
  httpClient,
  keycloakAdmin,
  keyOf,
  plant,
  stack,
  startFaultProxy,
  startGateway,
  tempFolder,
  tenantTag,
  unique,
} from '../support/index.js';
import { download, filesUnder, linesOf, runExport, settled, startExport } from './jobs.js';

const [tenant, upstream, storage] = [await createTenant(), await startFaultProxy(stack.fhirUrl), tempFolder()];
const patients = Array.from({ length: 66 }, (_, n) => ({
  resourceType: 'Patient',
  id: unique(`p${String(n).padStart(2, '0')}`),
  photo: [{ data: 'x'.repeat(400) }],
}));
// Each transaction gives its resources one instant, so these make runs both shorter and longer than a page.
for (const [from, to] of [
  [0, 3],
  [3, 28],
  [28, 29],
  [29, 39],
  [39, 66],
])
  await plant(tenant, patients.slice(from, to));
const ALL = patients.map(keyOf).sort();
const env = {
  CHARTGATE_FHIR_URL: upstream.url,
  CHARTGATE_STORAGE_DIR: storage,
  CHARTGATE_FHIR_MAX_PAGE_SIZE: '10',
  CHARTGATE_FHIR_DEFAULT_PAGE_SIZE: '10',
};
const PATIENTS = { resourceTypes: ['Patient'] };
const user = await createUser({ tenants: [tenant], roles: ['practitioner'] });
const apiOf = async ({ url }, who = user) => httpClient(`${url}/api`, await who.token());
const exported = ({ bytes }) => linesOf(bytes.toString()).map(keyOf).sort();
const isPage = ({ url }) => url.includes('_offset');

let gateway = await startGateway({
  ...env,
  CHARTGATE_EXPORT_RUNNING_PER_TENANT: '1',
  CHARTGATE_EXPORT_UNFINISHED_PER_TENANT: '2',
  CHARTGATE_ACCOUNT_CHECK_SECONDS: '1',
});
let api = await apiOf(gateway);
afterEach(() => upstream.intercept());

/** Holds the nth page of an export until `release`. */
function holdAtPage(nth: number) {
  const [reached, released] = [Promise.withResolvers(), Promise.withResolvers()];
  let pages = 0;
  upstream.intercept(async (call, forward) => {
    if (isPage(call) && ++pages === nth) await (reached.resolve(), released.promise);
    return forward();
  });
  return { reached: reached.promise, release: released.resolve };
}

test.each(['SIGKILL', 'SIGTERM'])(
  'a job whose worker gets %s is resumed by the next, with nothing missing or repeated',
  async (signal) => {
    const { reached, release } = holdAtPage(6);
    const id = await startExport(api, PATIENTS);
    await reached;
    await eventually(async () => expect((await api.get(`exports/${id}`)).body.progress).toBeGreaterThan(50), 20);
    await gateway.stop(signal);
    release();

    upstream.calls.length = 0;
    gateway = await startGateway(gateway.env);
    api = await apiOf(gateway);
    expect((await settled(api, id)).status).toBe('completed');
    expect(exported(await download(api, id))).toEqual(ALL);
    expect(upstream.calls.filter(isPage).length).toBeLessThan(6);
  },
);

test("a tenant's jobs wait their turn up to a limit, and a running one can be cancelled", async () => {
  const { reached, release } = holdAtPage(3);
  const first = await startExport(api, PATIENTS);
  await reached;
  const second = await startExport(api, PATIENTS);
  expect((await api.post('exports', { ...PATIENTS, format: 'csv' })).status).toBe(429);
  await new Promise((resolve) => setTimeout(resolve, 3000));
  expect([(await api.get(`exports/${second}`)).body.status, (await api.get('patients?pageSize=1')).status]).toEqual([
    'pending',
    200,
  ]);

  expect((await api.post(`exports/${first}/cancel`)).status).toBe(204);
  release();
  expect([(await settled(api, second)).status, (await settled(api, first)).status]).toEqual(['completed', 'cancelled']);
  expect(filesUnder(storage).filter((file) => file.includes(first))).toEqual([]);
});

test('a lost upstream fails the job with that cause and leaves no file, and a retry succeeds', async () => {
  const { reached } = holdAtPage(3);
  const id = await startExport(api, PATIENTS);
  await reached;
  await upstream.stop();
  expect(await settled(api, id)).toMatchObject({
    status: 'failed',
    error: 'The FHIR server cannot be reached.',
    downloadUrl: null,
  });
  expect((await download(api, id)).status).toBe(404);
  await eventually(() => expect(filesUnder(storage).filter((file) => file.includes(id))).toEqual([]), 10);

  await upstream.start();
  expect((await api.post(`exports/${id}/retry`)).body).toMatchObject({ id, status: 'pending', error: null });
  await settled(api, id);
  expect(exported(await download(api, id))).toEqual(ALL);
});

test('a job stops when its creator loses the right to it', async () => {
  const [leaver, admin] = await Promise.all(
    ['practitioner', 'admin'].map((role) => createUser({ tenants: [tenant], roles: [role] })),
  );
  const { reached, release } = holdAtPage(2);
  const id = await startExport(await apiOf(gateway, leaver), PATIENTS);
  await reached;
  const keycloak = keycloakAdmin();
  await keycloak.users.delRealmRoleMappings({
    id: leaver.id,
    roles: [await keycloak.roles.findOneByName({ name: 'practitioner' })],
  });
  await new Promise((resolve) => setTimeout(resolve, 1100));
  release();
  expect(await settled(await apiOf(gateway, admin), id)).toMatchObject({
    status: 'failed',
    error: expect.stringContaining('no longer has the rights'),
  });
});

test('a server that has no _offset, or sorts another way, is paged by its own links', async () => {
  for (const change of [
    (url) => url.replace('_offset', 'unknown'),
    (url) => url.replace('_sort=_lastUpdated', '_sort=-_lastUpdated'),
  ]) {
    upstream.intercept((call, forward) => forward({ url: change(call.url) }));
    expect(exported(await runExport(api, PATIENTS))).toEqual(ALL);
  }
});

test('records that change during an export do not make it skip or repeat others', async () => {
  const { reached, release } = holdAtPage(3);
  const id = await startExport(api, PATIENTS);
  await reached;
  const changed = [patients[1], patients[5], patients[60]];
  await plant(
    tenant,
    changed.map((patient) => ({ ...patient, active: true })),
  );
  await hapi.delete(keyOf(patients[6]));
  await hapi.post('Patient', { resourceType: 'Patient', meta: { tag: [tenantTag(tenant)] } });
  release();
  await settled(api, id);
  const optional = [...changed, patients[6]].map(keyOf);
  const keys = exported(await download(api, id));
  expect(keys.filter((key) => !optional.includes(key))).toEqual(ALL.filter((key) => !optional.includes(key)));
  expect(keys).toHaveLength(new Set(keys).size);
});

test('an unusable or full disk fails the job with that cause; an expired job loses its files', async () => {
  const folder = tempFolder();
  const short = await apiOf(
    await startGateway({ ...env, CHARTGATE_STORAGE_DIR: folder, CHARTGATE_EXPORT_LIFETIME_SECONDS: '4' }),
  );
  const failure = async () => (await settled(short, await startExport(short, PATIENTS))).error;

  const { job } = await runExport(short, PATIENTS);
  await eventually(
    async () => expect([filesUnder(folder), (await short.get(`exports/${job.id}`)).status]).toEqual([[], 404]),
    30,
  );

  if (spawnSync('mount', ['-t', 'tmpfs', '-o', 'size=16k', 'tmpfs', folder]).status === 0) {
    try {
      expect(await failure()).toContain('is full');
      await eventually(() => expect(filesUnder(folder)).toEqual([]), 10);
    } finally {
      spawnSync('umount', ['-l', folder]);
    }
  } else process.stderr.write('Skipping the full disk: a small file system cannot be mounted.\n');

  spawnSync('rmdir', [join(folder, 'exports')]);
  writeFileSync(join(folder, 'exports'), '');
  expect(await failure()).toMatch(/CHARTGATE_STORAGE_DIR.*cannot be written/);
});
