import { readFileSync } from 'node:fs';
import { gzipSync } from 'node:zlib';
import { packagePath } from '#files';
import {
  createUser,
  eventually,
  httpClient,
  launchBrowser,
  needBrowser,
  unique,
  waitForMail,
} from '../support/index.js';
import { openClinic } from './clinic.js';
import { flawsOf, settled, visit } from './visitor.js';

const { present, describe, test } = await needBrowser();
const [clinic, browser] = await Promise.all([openClinic(), present && launchBrowser()]);
const { url, tenant, otherTenant, admin, api, ann } = clinic;
const visitor = present ? await visit(browser, url, admin) : {};
const { page, problems, dialog, press, see, row, sections, go, fill, finish, confirm, opens, downloads } = visitor;
const chart = `/patients/${ann.id}`;

afterEach(() => expect(problems.splice(0)).toEqual([]));

describe('serving', () => {
  test('the first load is under 250 kB of gzipped JavaScript, all from the gateway', async () => {
    await settled(page);
    const fetched = await page.evaluate(() => performance.getEntriesByType('resource').map(({ name }) => name));
    const scripts = fetched.filter((name) => name.endsWith('.js'));
    expect(scripts.length).toBeGreaterThan(1);
    expect(fetched.filter((name) => !name.startsWith(url) && !name.endsWith('/openid-connect/token'))).toEqual([]);
    const sizes = scripts.map((name) => gzipSync(readFileSync(packagePath('dist', new URL(name).pathname))).length);
    expect(sizes.reduce((sum, size) => sum + size)).toBeLessThan(250_000);
  });

  test('a page has a strict policy, with a nonce of its own', async () => {
    const policyOf = async (path) => (await fetch(url + path)).headers.get('content-security-policy');
    const [first, second] = await Promise.all(['/', '/console/users/1'].map(policyOf));
    expect(first).toMatch(/^default-src 'none'; script-src 'self'; style-src 'self' 'nonce-/);
    expect(first).not.toMatch(/unsafe|\*/);
    expect(second).not.toBe(first);
  });

  test.each(['api/nothing', 'oauth/nothing', 'fhir/Nothing/1', 'nothing', 'console/assets/nothing.js'])(
    '/%s is a 404 in JSON',
    async (path) => {
      const { status, body } = await httpClient(url, api.token).get(path);
      expect([status, typeof body]).toEqual([404, 'object']);
    },
  );

  test('no token is stored, and one that runs out is renewed without leaving the page', async () => {
    expect(await page.evaluate(() => [Object.keys(localStorage), Object.keys(sessionStorage)])).toEqual([
      [],
      ['chartgate.tenant'],
    ]);
    const renewal = page.waitForResponse((response) =>
      /grant_type=refresh_token/.test(response.request().postData() ?? ''),
    );
    await page.evaluate(() => {
      const now = Date.now;
      Date.now = () => now() + 600_000;
    });
    await go('/patients');
    expect((await renewal).status()).toBe(200);
    await see('Ann Example');
  });
});

test('an administrator invites a user, links them to a patient and deactivates them', async () => {
  const email = `${unique('invited')}@example.org`;
  await go('/users');
  await press('Invite a user');
  await fill({ 'First name': 'Nia', 'Last name': 'Newcomer', 'E-mail': email });
  await dialog.getByLabel('Nurse', { exact: true }).check();
  await see('Can write vitals', dialog);
  expect(await flawsOf(page)).toEqual([]);
  await finish('Invite');
  expect((await waitForMail(email)).link).toContain('action-token');

  await page.getByRole('link', { name: 'Nia Newcomer' }).click();
  await press('Link to a patient');
  await dialog.getByPlaceholder('Type to search').fill('Ann');
  await page.getByRole('option', { name: /Ann Example/ }).click();
  await finish('Link');
  await see('May open the chart of');

  const stored = async () => (await api.get(`users?search=${email}`)).body.data[0];
  await press('Deactivate');
  await finish('Go back');
  expect(await stored()).toMatchObject({ enabled: true, roles: ['nurse'], attributes: { fhir_patient_id: [ann.id] } });
  await confirm('Deactivate');
  await page.getByRole('button', { name: 'Reactivate' }).waitFor();
  expect((await stored()).enabled).toBe(false);
});

test('a critical vital raises an alert, which is acknowledged; an impossible one is refused', async () => {
  await go(chart);
  await press('Record vitals');
  await fill({ 'Heart rate': '900' });
  await press('Record', dialog);
  await see(/Request id: \w/, dialog);
  expect(await dialog.getByLabel('Heart rate').getAttribute('aria-invalid')).toBe('true');
  await fill({ 'Heart rate': '170' });
  await finish('Record');
  await see('An alert was raised.');
  await page
    .getByRole('img', { name: /^Heart rate/ })
    .locator('circle[data-tone=bad]')
    .waitFor();

  await go('/dashboard');
  await press('Acknowledge', row('Ann Example'));
  await see('Acknowledged', row('Ann Example'));
  expect((await api.get('dashboard/alerts/all')).body.data).toMatchObject([
    { priority: 'critical', status: 'acknowledged' },
  ]);
});

test.each([
  ['conditions', 'Add a condition', 'Add', { Condition: 'Asthma', Severity: 'mild' }, 'Asthma'],
  [
    'medications',
    'Add a medication',
    'Add',
    { Medication: 'Albuterol', Dose: '2', Unit: 'puffs', Frequency: 'prn' },
    '2 puffs',
  ],
  ['details', 'Edit details', 'Save', { Phone: '555-0100' }, '555-0100'],
])('what is written under %s reads back', async (view, open, submit, fields, shown) => {
  await go(`${chart}?view=${view}`);
  await press(open);
  await fill(fields);
  await finish(submit);
  await see(shown);
});

test('a lab is ordered by keyboard alone', async () => {
  await go(`${chart}?view=labs`);
  await page.getByRole('button', { name: 'Order labs' }).press('Enter');
  await dialog.getByRole('button', { name: 'Close' }).and(page.locator(':focus')).waitFor();
  for (const key of ['Tab', 'Space', 'Enter']) await page.keyboard.press(key);
  await dialog.waitFor({ state: 'detached' });
  await see('Routine', page.getByRole('table', { name: 'Orders' }));
});

test('a name that is markup shows as text, and a search survives a reload', async () => {
  const name = '<img src=x onerror=alert(1)>';
  await go('/patients');
  await press('Add a patient');
  await fill({ 'First name': name, 'Last name': 'Markup', 'Birth date': '1990-01-02', Gender: 'other' });
  await finish('Add');
  await page.getByRole('heading', { name: `${name} Markup` }).waitFor();
  await go('/patients');
  await page.getByLabel('Search').fill('Markup');
  await page.waitForURL(/search=Markup/);
  await page.reload({ waitUntil: 'commit' });
  await see(`${name} Markup`);
  expect([await row('Ann').count(), await page.locator('main img').count()]).toEqual([0, 0]);
});

test('an export goes through the wizard, and is downloaded and deleted', async () => {
  await go('/exports/new');
  await page.getByLabel('Patient (2)').check();
  for (let step = 0; step < 3; step++) {
    expect(await flawsOf(page)).toEqual([]);
    await press('Next');
  }
  await see('Estimated size');
  await press('Start export');
  const { name, text } = await downloads(() => press('Download'));
  expect(name).toBe('export.ndjson');
  expect(
    text
      .trim()
      .split('\n')
      .map((line) => JSON.parse(line).name[0].family)
      .sort(),
  ).toEqual(['Example', 'Markup']);
  await confirm('Delete');
  await see('No exports yet.');
});

test('an import is tried, loaded, reviewed and rolled back', async () => {
  const csv =
    'id,first name,last name,birth date,sex\n1,Ann,Example,1980-02-03,F\n2,Cy,Arrival,1971-06-07,M\n3,Di,Future,2999-01-01,F\n';
  const patients = async () => (await api.get('patients')).body.total;
  async function upload(dryRun: boolean) {
    await go('/imports');
    await press('New import');
    await fill({ Source: 'Old system' });
    await dialog
      .getByLabel('Files')
      .setInputFiles({ name: 'patients.csv', mimeType: 'text/csv', buffer: Buffer.from(csv) });
    await dialog.getByLabel('Dry run').setChecked(dryRun);
    await finish('Upload and start');
    await see('Completed');
  }
  await upload(true);
  expect(await patients()).toBe(2);
  expect((await downloads(() => press('Download as CSV'))).text).toMatch(/patients\.csv,4,rejected/);

  await upload(false);
  await see('Possible match 1 of 1');
  expect(await flawsOf(page)).toEqual([]);
  await confirm('Same person as chart 1');
  await eventually(async () =>
    expect((await api.get('imports')).body[0]).toMatchObject({ status: 'completed', matched: 1, review: 0 }),
  );
  expect(await patients()).toBe(3);
  await confirm('Roll back');
  await see('Rolled back');
  expect(await patients()).toBe(2);
});

test('an app is registered, shows its secret once, and is launched on the open patient', async () => {
  await go('/apps?view=registered');
  await press('Register an app');
  await fill({
    Name: 'Growth',
    Kind: 'client_secret_basic',
    'Launch URL': `${url}/health/live`,
    'Redirect URLs': `${url}/health/live`,
  });
  await press('Register', dialog);
  await see('cannot be shown again');
  await page.getByRole('dialog', { name: "The app's secret" }).getByLabel('Close').click();
  await go(`${chart}?view=apps`);
  const tab = await opens(() => press('Launch Growth'));
  await tab.waitForURL(/health\/live\?iss=.*&launch=/);
  expect(await tab.evaluate('window.opener')).toBeNull();
  await tab.close();
});

test('the sample app launches in one click, and its steps are traced', async () => {
  await go('/sandbox');
  const tab = await opens(() => press('Launch'));
  const [patient] = (await api.get('patients/summaries?limit=1')).body;
  await see(patient.name, tab);
  expect(await flawsOf(tab)).toEqual([]);
  await tab.close();
  for (const step of ['Authorization request', 'Token request', `GET /fhir/Patient/${patient.id}`])
    await see(step, page.getByRole('list', { name: 'Trace' }));
  expect(await flawsOf(page)).toEqual([]);

  await go('/apps?view=connected-to-me');
  await see('see all records', row('Sandbox app'));
  await confirm('Disconnect');
  await see('You have not connected any app.');
});

test('a denial is explained, and the trail tells who saw a patient', async () => {
  const desk = await createUser({ tenants: [tenant], roles: ['front_desk'] });
  const path = `/api${chart}/vitals`;
  await httpClient(url, await desk.token()).get(path);
  await go(`/access?view=why-was-this-denied&user=${desk.id}`);
  await page.getByLabel('Path').fill(path);
  await press('Explain');
  await see('Denied by CanReadVitals');
  await go('/audit?view=denials');
  await see('Denied', row(desk.username));
  await go(`/audit?patient=${ann.id}`);
  await press('Older');
  await page.getByRole('button', { name: 'Newest' }).waitFor();
  await see('Allowed', row(admin.username));
});

describe.each([
  ['light, on a desk', 'light', 1280],
  ['dark, on a phone', 'dark', 375],
])('in %s', (_, colorScheme, width) => {
  const views = (path, names) => [path, ...names.split(' ').map((view) => `${path}?view=${view}`)];
  beforeAll(() => Promise.all([page.emulateMedia({ colorScheme }), page.setViewportSize({ width, height: 800 })]));
  afterAll(() => page.setViewportSize({ width: 1280, height: 800 }));

  test('no screen has an error or a serious flaw', async () => {
    const found = [];
    for (const path of [
      ...['/patients', '/exports', '/exports/new', '/imports', '/users', `/users/${admin.id}`, '/sandbox'],
      ...views('/dashboard', 'activity operations'),
      ...views(chart, 'conditions medications labs details timeline apps'),
      ...views('/access', 'why-was-this-denied'),
      ...views('/audit', 'denials security-alerts sign-ins admin-events'),
      ...views('/apps', 'registered connected-to-me'),
    ]) {
      await go(path);
      const flaws = [...(await flawsOf(page)), ...(await page.getByRole('alert').allTextContents())];
      found.push(...flaws.map((flaw) => `${path.replace(/[\w-]{20,}/, 'ID')} ${flaw}`));
    }
    expect(found).toEqual([]);
  });
});

test('a patient lands on their own chart, is offered nothing more, and signs out', async () => {
  expect(await sections()).toEqual([
    'Dashboard',
    'Patients',
    'Exports',
    'Imports',
    'Users',
    'Access',
    'Audit',
    'Apps',
    'Sandbox',
  ]);
  const own = await visit(
    browser,
    url,
    await createUser({ tenants: [tenant], roles: ['patient'], patientIds: [ann.id] }),
  );
  await own.page.getByRole('heading', { name: 'Ann Example' }).waitFor();
  expect(await own.sections()).toEqual(['Patients', 'Apps']);
  expect(await own.page.getByRole('button', { name: 'Record vitals' }).count()).toBe(0);
  await own.page.getByRole('tab', { name: 'Apps' }).click();
  await own.see('You have not connected any app.');
  await own.press('Sign out');
  await own.page.locator('#kc-login').waitFor();
  expect(own.problems).toEqual([]);
});

test("a switch of tenant leaves none of the other's patients, and an ended session clears the screen", async () => {
  const user = await createUser({ tenants: [tenant, otherTenant], roles: ['front_desk'] });
  const desk = await visit(browser, `${url}/console/patients`, user);
  await desk.page.getByLabel('Tenant').selectOption(tenant);
  await desk.see('Ann Example');
  await desk.page.getByLabel('Tenant').selectOption(otherTenant);
  await desk.see('No patients match.');

  const both = await createUser({ tenants: [tenant, otherTenant], roles: ['admin'] });
  await httpClient(`${url}/api`, await both.token()).delete(`users/${user.id}/sessions`, { 'x-tenant': tenant });
  await desk.page.getByLabel('Tenant').selectOption(tenant);
  await desk.see('Your session has ended');
});

test('the policy matrix and the normal ranges are for those who may read them', async () => {
  const desk = httpClient(`${url}/api`, await (await createUser({ tenants: [tenant], roles: ['front_desk'] })).token());
  expect((await api.get('policies')).body.policies).toContainEqual({
    name: 'CanReadVitals',
    roles: ['admin', 'practitioner', 'nurse'],
    own: ['patient'],
  });
  expect((await api.get('vitals/ranges')).body.ranges).toContainEqual({ field: 'heartRate', low: 60, high: 100 });
  expect((await desk.get('policies')).body).toMatchObject({
    status: 403,
    message: expect.stringContaining('CanManageUsers'),
  });
  expect((await desk.get('vitals/ranges')).body).toMatchObject({
    status: 403,
    message: expect.stringContaining('CanReadVitals'),
  });
});
