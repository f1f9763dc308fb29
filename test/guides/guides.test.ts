import { hash } from 'node:crypto';
import { copyFileSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { packagePath } from '#files';
import { DEMO_PASSWORD, freePort } from '#local-stack';
import { userAgent } from '../smart/user-agent.js';
import {
  afterSuite,
  createDatabase,
  httpClient,
  keycloakAdmin,
  needTool,
  plant,
  postForm,
  runs,
  stack,
  unique,
  waitForMail,
} from '../support/index.js';
import { startDemo } from './demo.js';
import { openGuide } from './guide.js';

const tools = needTool(
  'bash, jq, openssl and a recent curl',
  runs('bash', '-c', 'jq --version && openssl version && curl --json {} --version'),
);
const PATIENCE = 400_000;

test('every guide is followed here', () => {
  const pages = ['backend-export.md', 'first-smart-app.md', 'own-fhir-server.md', 'own-role.md'];
  expect(readdirSync(packagePath('docs', 'guides')).sort()).toEqual(pages);
});

/** Signs in as the console does, and gives the access token. */
async function consoleToken(realm: string, gatewayUrl: string, credentials: Record<string, string>): Promise<string> {
  const endpoints = `${stack.keycloak.url}/realms/${realm}/protocol/openid-connect`;
  const client = { client_id: 'fhirhub-frontend', redirect_uri: `${gatewayUrl}/console` };
  const code_verifier = unique('v'.repeat(43));
  const challenge = { code_challenge: hash('sha256', code_verifier, 'base64url'), code_challenge_method: 'S256' };
  const query = new URLSearchParams({ ...client, ...challenge, response_type: 'code', scope: 'openid' });
  const page = await userAgent([stack.keycloak.url]).visit(`${endpoints}/auth?${query}`);
  const { code } = (await page.submit(credentials)).answer;
  const tokens = await postForm(`${endpoints}/token`, {
    ...client,
    grant_type: 'authorization_code',
    code,
    code_verifier,
  });
  return tokens.body.access_token;
}

tools.test(
  'put Chartgate before my FHIR server',
  async () => {
    const [realm, id, password] = [unique('guide'), unique('untagged'), unique('Pass-Word-1')];
    const username = `${unique('you')}@example.org`;
    const port = await freePort();
    const url = `http://localhost:${port}`;
    await plant(undefined, [{ resourceType: 'Patient', id }]);
    const admin = keycloakAdmin();
    afterSuite(async () => (await admin.realms.findOne({ realm })) && admin.realms.del({ realm }));

    await openGuide('own-fhir-server.md', {
      'http://fhir.internal:8080/fhir': stack.fhirUrl,
      'postgres://gateway:PASSWORD@db.internal/gateway': await createDatabase(),
      'https://login.example.org': stack.keycloak.url,
      "'KEYCLOAK_PASSWORD'": `'${stack.keycloak.adminPassword}'`,
      'mail.internal': stack.mail.smtpHost,
      'SMTP_PORT=25': `SMTP_PORT=${stack.mail.smtpPort}`,
      'you@example.org': username,
      fhirhub: realm,
      5197: String(port),
    }).finish();

    // The guide's last paragraph, which the reader does in a browser.
    const browser = userAgent([stack.keycloak.url]);
    const greeting = await browser.visit((await waitForMail(username)).link);
    const proceed = /href="([^"]*action-token[^"]*)"/.exec(greeting.text)[1].replaceAll('&amp;', '&');
    await (await browser.visit(proceed)).submit({ 'password-new': password, 'password-confirm': password });
    const api = httpClient(`${url}/api`, await consoleToken(realm, url, { username, password }));
    expect(await api.get(`patients/${id}`)).toMatchObject({ status: 200, body: { id } });
  },
  PATIENCE,
);

tools.describe('on the demo', () => {
  let demo: Awaited<ReturnType<typeof startDemo>>;
  beforeAll(async () => void (demo = await startDemo()), PATIENCE);
  const open = (page: string) => openGuide(page, demo.replacements, demo.env);

  test(
    'launch my first SMART app',
    async () => {
      const guide = open('first-smart-app.md');
      const signIn = await userAgent([demo.url, stack.keycloak.url]).visit((await guide.next()).trim());
      const consent = await signIn.submit({ username: 'patient', password: DEMO_PASSWORD });
      const back = await consent.submit({ decision: 'allow' });
      expect(back.url.host).toBe('localhost:3000');
      await guide.next({ THE_CODE: back.answer.code });
      await guide.finish();
    },
    PATIENCE,
  );

  test('run a backend export', () => open('backend-export.md').finish(), PATIENCE);

  test(
    'add a role of my own',
    async () => {
      const guide = open('own-role.md');
      for (const file of ['policy.yaml', 'realm-export.json'])
        copyFileSync(packagePath(file), join(guide.folder, file));
      await guide.next();
      await guide.next();
      await demo.restart({ CHARTGATE_POLICY_FILE: join(guide.folder, 'my-policy.yaml') });
      await guide.finish();
    },
    PATIENCE,
  );
});
