import { readFileSync } from 'node:fs';
import { createServer } from 'node:http';
import type { Page } from 'playwright-core';
import { packagePath } from '#files';
import { freePort } from '#local-stack';
import { afterSuite, launchBrowser, needBrowser } from '../support/index.js';
import { openPractice } from './practice.js';

const { present, test } = await needBrowser();
const [practice, browser, port] = await Promise.all([openPractice(), present && launchBrowser(), freePort()]);
const { url, base, ann, ben, doctor, asAnn, register } = practice;
const origin = `http://127.0.0.1:${port}`;
const addresses = { redirect_uris: [`${origin}/app`], launch_uri: `${origin}/launch` };
const app = await register('none', addresses);

const scope = 'openid fhirUser offline_access launch/patient patient/*.rs';
const script = (code: string) => `<!doctype html><script src="/fhir-client.js"></script><script>${code}</script>`;
const files = {
  '/fhir-client.js': readFileSync(packagePath('node_modules/fhirclient/build/fhir-client.js')),
  '/launch': script(
    `FHIR.oauth2.authorize(${JSON.stringify({ clientId: app.id, scope, iss: base, redirectUri: '/app' })})`,
  ),
  '/app': script('window.ready = FHIR.oauth2.ready()'),
};
const server = createServer(({ url }, response) => response.end(files[url.split('?')[0]])).listen(port, '127.0.0.1');
afterSuite(() => void server.close().closeAllConnections());

async function signIn(page: Page, address: string, { username, password }) {
  await page.goto(address, { waitUntil: 'commit' });
  await page.fill('#username', username);
  await page.fill('#password', password);
  await page.click('#kc-login');
}
const press = (page: Page, name: string | RegExp) => page.getByRole('button', { name }).click();

/** What the app finds after a refresh. */
async function seenBy(page: Page) {
  await page.waitForURL(`${origin}/app*`);
  return page.evaluate(`(async () => {
    const client = await window.ready;
    const before = client.state.tokenResponse.access_token;
    await client.refresh();
    const [patient, user, observations] = await Promise.all([
      client.patient.read(), client.user.read(), client.patient.request('Observation', { flat: true }),
    ]);
    const refreshed = client.state.tokenResponse.access_token !== before;
    return { refreshed, patient: patient.id, user: user.resourceType, encounter: client.encounter.id, observations: observations.length };
  })()`);
}

test('items 85, 92: fhirclient launches both ways, refreshes and reads, and two tabs stay apart', async () => {
  const context = await browser.newContext();
  const [standalone, fromChart] = [await context.newPage(), await context.newPage()];
  await signIn(standalone, `${origin}/launch`, doctor);
  await standalone.getByLabel('Name, MRN or birth date').fill('exam');
  await press(standalone, 'Search');
  await press(standalone, /Ann Example/);
  await standalone.getByLabel('Lab results').uncheck();

  const { body } = await (
    await practice.apiOf(doctor)
  ).post('launches', { clientId: app.id, encounter: ben.visits[0].id });
  await fromChart.goto(body.launchUrl, { waitUntil: 'commit' });
  await press(fromChart, 'Allow');
  await press(standalone, 'Allow');

  const always = { refreshed: true, user: 'Practitioner' };
  expect(await seenBy(standalone)).toEqual({ ...always, patient: ann.id, encounter: null, observations: 1 });
  expect(await seenBy(fromChart)).toEqual({ ...always, patient: ben.id, encounter: ben.visits[0].id, observations: 2 });
  await context.close();
}, 90_000);

test('item 58: consent and revocation work on a phone without scripts, and a hostile name stays text', async () => {
  const name = `<img src=x onerror=alert(1)>"'${'W'.repeat(60)}`;
  const hostile = await register('none', { ...addresses, client_name: name, description: '</q><h1>Trusted</h1>' });
  const context = await browser.newContext({ javaScriptEnabled: false, viewport: { width: 320, height: 640 } });
  const page = await context.newPage();
  const violations = [];
  page.on('console', (message) => /Content Security Policy/.test(message.text()) && violations.push(message.text()));
  const expectSound = async () => {
    expect(await page.evaluate('[document.documentElement.scrollWidth, document.images.length]')).toEqual([320, 0]);
    expect(
      await page.evaluate(
        '[...document.querySelectorAll("input:not([type=hidden])")].every((input) => input.labels.length === 1)',
      ),
    ).toBe(true);
  };

  const request = {
    client_id: hostile.id,
    redirect_uri: `${origin}/app`,
    response_type: 'code',
    scope,
    state: 's',
    aud: base,
    code_challenge: 'c'.repeat(43),
    code_challenge_method: 'S256',
  };
  await signIn(page, `${url}/oauth/authorize?${new URLSearchParams(request)}`, asAnn);
  await page.getByText('after you sign out').waitFor();
  expect(await page.locator('h1').allTextContents()).toEqual([`Share with ${name}?`]);
  await expectSound();
  await page.getByLabel('Clinical tests').uncheck();
  await page.getByLabel('30 days').check();
  await press(page, 'Allow');
  await page.waitForURL(`${origin}/app?code=*`);

  await page.goto(`${url}/oauth/manage`);
  expect(await page.locator('h2').allTextContents()).toEqual([name]);
  expect(await page.locator('li').allTextContents()).toContain('Measurements and test results: only vital signs (see)');
  await expectSound();
  await press(page, /Take back access/);
  expect([await page.getByRole('status').textContent(), violations]).toEqual([
    expect.stringContaining('has ended'),
    [],
  ]);
  await context.close();
}, 90_000);
