import { decodeProtectedHeader } from 'jose';
import { freePort } from '#local-stack';
import { download, runExport } from '../exports/jobs.js';
import { openPractice } from '../smart/practice.js';
import { eventually, fhirClient, httpClient, nextOf, runCli, sql, startGateway, tempFolder } from '../support/index.js';
import { expectWhole, makeState, STATE_SETTINGS } from '../upgrade/state.js';

// One rotation of CHARTGATE_SECRET, step by step, as docs/operations/keys.md has it.
const [OLD, NEW, THIRD] = ['an old secret, with commas and spaces', 'n'.repeat(32), 't'.repeat(32)];
const secrets = (current: string, ...alternates: string[]) => ({
  CHARTGATE_SECRET: current,
  CHARTGATE_SECRET_ALTERNATES: alternates.join('\n'),
});

const practice = await openPractice({ ...STATE_SETTINGS, ...secrets(OLD, NEW), CHARTGATE_STORAGE_DIR: tempFolder() });
const { env } = practice.gateway;
const state = await makeState(practice);
const app = await practice.register();
let [first, second] = [practice.gateway, practice.gateway];
const otherPort = String(await freePort());
let oldLink: string;

const start = (settings, more = {}) => startGateway({ ...env, ...settings, ...more });
const fhirOf = ({ url }) => fhirClient(`${url}/fhir`, practice.api.token);
const linkFrom = async (gateway) =>
  `Patient${new URL(nextOf((await fhirOf(gateway).get('Patient?_count=1')).body)).search}`;
const recorded = () =>
  sql(env.CHARTGATE_DATABASE_URL!, "select * from audit_records where interaction like 'keys-%' order by recorded_at");
async function keys(args: string, settings) {
  const { code, stdout, stderr } = await runCli(['keys', ...args.split(' '), '--json'], {
    env: { ...env, ...settings },
  });
  return { code, stderr, ...(stdout && JSON.parse(stdout)) };
}

test('a wrong secret is refused, by the gateway and the commands, and nothing changes', async () => {
  const stored = () =>
    sql(
      env.CHARTGATE_DATABASE_URL!,
      'select (select json_agg(id) from secrets) a, (select json_agg(k) from stored_keys k) b, (select json_agg(k) from smart_signing_keys k) c',
    );
  const before = await stored();
  const [serve, reseal, rotate, revoke, unused, status, doctor] = await Promise.all([
    runCli(['serve'], { env: { ...env, ...secrets(NEW) } }),
    keys('reseal', secrets(NEW)),
    keys('rotate-signing-key', secrets(NEW)),
    keys('revoke-tokens --yes', secrets(NEW)),
    keys('rotate-signing-key', secrets(THIRD, OLD)),
    keys('status', secrets(NEW)),
    runCli(['doctor'], { env: { ...env, ...secrets(NEW) } }),
  ]);
  for (const refused of [serve, reseal, rotate, revoke]) {
    expect(refused).toMatchObject({
      code: 1,
      stderr: expect.stringMatching(/sealed with a secret \(id \w{12}\) that is neither/),
    });
    expect(refused.stderr).not.toContain(NEW);
  }
  expect(unused).toMatchObject({ code: 1, stderr: expect.stringContaining('No gateway has started with this') });
  expect(status).toMatchObject({ code: 2, secrets: [{ role: 'current' }, { role: 'missing', gateways: 1 }] });
  expect(doctor.stdout).toMatch(/^fail +secret +The database .* is sealed with a secret/m);
  expect(await stored()).toEqual(before);
});

test("replicas with the old and the new secret open each other's links and files", async () => {
  second = await start(secrets(NEW, OLD), { CHARTGATE_PORT: otherPort });
  oldLink = await linkFrom(first);
  expect((await fhirOf(second).get(oldLink)).status).toBe(200);
  expect((await fhirOf(first).get(await linkFrom(second))).status).toBe(200);
  const { bytes, job } = await runExport(httpClient(`${second.url}/api`, practice.api.token), {
    resourceTypes: ['Patient'],
  });
  expect((await download(practice.api, job.id)).bytes).toEqual(bytes);

  expect(await keys('reseal', secrets(NEW, OLD))).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('A running gateway seals with'),
  });
});

test('a launch that began under the old secret ends under the new', async () => {
  const [atSignIn, atConsent] = [await app.authorize(), await app.begin(practice.asAnn)];
  await first.stop();
  first = await start(secrets(NEW, OLD));
  for (const [{ exchange }, page] of [
    [atSignIn, await practice.signIn(atSignIn.page, practice.asAnn)],
    [atConsent, atConsent.page],
  ]) {
    const { answer } = await page.submit({ decision: 'allow' });
    expect((await exchange(answer.code)).body).toMatchObject({ patient: practice.ann.id });
  }
});

test('the old secret is needed until all is resealed, and a wrong storage folder does not pass for an empty one', async () => {
  const [status, misplaced] = [
    await keys('status', secrets(NEW, OLD)),
    await keys('reseal', { ...secrets(NEW, OLD), CHARTGATE_STORAGE_DIR: tempFolder() }),
  ];
  expect(status).toMatchObject({ code: 2, secrets: [{ gateways: 2 }, { gateways: 0, removable: false }] });
  const { exportFiles, ...inDatabase } = status.secrets[1].sealed;
  expect(Math.min(exportFiles, ...Object.values<number>(inDatabase))).toBeGreaterThan(0);
  expect(misplaced).toMatchObject({
    code: 2,
    resealed: { ...inDatabase, exportFiles: 0 },
    secrets: [{}, { removable: false }],
  });
  expect(misplaced.unreadableFiles).toBeGreaterThan(0);

  expect(await keys('reseal', secrets(NEW, OLD))).toMatchObject({
    code: 0,
    settled: true,
    resealed: { exportFiles, auditChains: 0 },
    secrets: [{}, { role: 'alternate', removable: true }],
  });
});

test('without the old secret all is whole, and what it sealed is refused', async () => {
  await Promise.all([first.stop(), second.stop()]);
  first = await start(secrets(NEW));
  await expectWhole(first, await practice.admin.token(), state);
  expect(await fhirOf(first).get(oldLink)).toMatchObject({ status: 400, text: expect.stringContaining('paging link') });
  await expect(start(secrets(OLD), { CHARTGATE_PORT: otherPort })).rejects.toThrow('is sealed with a secret');
});

test('the signing key rotates on command; the old one stays published unless it is withdrawn', async () => {
  const published = async () => (await httpClient(first.url).get('oauth/jwks')).body.keys.map(({ kid }) => kid);
  const [old] = await published();
  const { kid } = await keys('rotate-signing-key', secrets(NEW));
  expect(decodeProtectedHeader((await app.launch(practice.asAnn)).id_token).kid).toBe(kid);
  expect(await published()).toEqual([kid, old]);
  const last = await keys('rotate-signing-key --withdraw', secrets(NEW));
  expect(await published()).toEqual([last.kid]);
});

test('every token can be ended at once, cached ones too', async () => {
  const tokens = await app.launch(practice.asAnn);
  expect(await keys('revoke-tokens', secrets(NEW))).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('--yes'),
  });
  expect(await practice.statusOf(tokens, practice.ann.vital)).toBe(200);
  // As after a restore: no gateway has started with the current secret yet.
  expect((await keys('revoke-tokens --yes', secrets(THIRD, NEW))).grants).toBeGreaterThan(0);
  await eventually(async () => expect(await practice.statusOf(tokens, practice.ann.vital)).toBe(401), 5);
  expect((await app.refresh(tokens.refresh_token)).body.error).toBe('invalid_grant');
});

test('each command that was carried out is in the trail, which verifies; none that was refused is', async () => {
  expect(await recorded()).toMatchObject([
    { interaction: 'keys-reseal', tenant: '', actor_id: 'operator', details: { settled: 'false' } },
    { interaction: 'keys-reseal', details: { settled: 'true' } },
    { interaction: 'keys-rotate-signing-key', details: { withdraw: 'false' } },
    { interaction: 'keys-rotate-signing-key', details: { withdraw: 'true' } },
    { interaction: 'keys-revoke-tokens' },
  ]);
  expect(await runCli(['audit', 'verify'], { env: { ...env, ...secrets(NEW) } })).toMatchObject({ code: 0 });
});

test('a lost secret can be given up: apps and the trail stay, and what it sealed says why it does not open', async () => {
  await first.stop();
  const [, { id }] = (await keys('status', secrets(THIRD))).secrets;
  const refusals = await Promise.all([keys(`forget ${id}`, secrets(THIRD)), keys(`forget ${id} --yes`, secrets(NEW))]);
  expect(refusals.map(({ stderr }) => stderr)).toEqual([
    expect.stringContaining('--yes'),
    expect.stringContaining('it is not lost'),
  ]);
  expect(await keys(`forget ${id} --yes`, secrets(THIRD))).toMatchObject({ code: 0 });
  expect((await recorded()).at(-1)).toMatchObject({ interaction: 'keys-forget', details: { secretId: id } });

  first = await start(secrets(THIRD));
  expect(await app.launch(practice.asAnn)).toHaveProperty('id_token');
  const { status, bytes } = await download(await practice.apiOf(practice.admin), state.exports[0].id);
  expect([status, bytes.toString()]).toEqual([507, expect.stringContaining('another CHARTGATE_SECRET')]);
  expect(await keys('status', secrets(THIRD))).toMatchObject({
    code: 0,
    secrets: [{ role: 'current' }, { id, role: 'lost' }],
  });
});
