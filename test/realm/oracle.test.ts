// Keycloak's own import is the oracle: `apply` must give what `POST /admin/realms` gives for the same file.
import { generateKeyPairSync } from 'node:crypto';
import { readdirSync, readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { parse } from 'yaml';
import { applyRealm, exportRealm, planRealm, readDefinition } from '#realm';
import { publicData, stack } from '../support/index.js';
import { isLongRun } from '../support/long-run.js';
import { keycloak, observe, without } from './observe.js';
import { define, fixture, scratchRealm, summary } from './scratch-realm.js';

const env = { LDAP_PASSWORD: 'test-ldap-pw' };

function load(path: string) {
  if (statSync(path).isFile())
    return parse(readFileSync(path, 'utf8').replace('${LDAP_PASSWORD}', env.LDAP_PASSWORD), { uniqueKeys: false });
  const [realm, ...rest] = readdirSync(path).map((name) => load(join(path, name)));
  return { ...realm, users: rest.flatMap(({ users }) => users) };
}

interface Expectations {
  /** Lines that the import's realm must have, so that the comparison is known to cover them. */
  shows?: string[];
  /** The file's scopes or flows are added to Keycloak's own, where an import has them in their place. */
  addsToStock?: boolean;
  /** What a realm that exists keeps of its own, because the file does not speak of it. */
  keeps?: RegExp;
}

/** Keycloak lets nobody write these, and nobody signs in to either client. */
const UNWRITABLE =
  /^clients > realm-management > (attributes|secret|nodeRe|fullScope)|admin-permissions > (defaultClientScopes|uma_)|^users > service-account-admin-permissions/;
const isBehaviour = (line: string) => /^(tokens|verdicts) > /.test(line);
const isVerdict = (line: string) => line.startsWith('verdicts > ');

async function expectAsImported(path: string, { shows = [], addsToStock, keeps }: Expectations = {}) {
  const realm = scratchRealm();
  const content = load(path);
  const secretsOf = [...(content.clients ?? []), ...(content.applications ?? [])]
    .filter(({ secret }) => secret && !secret.startsWith('*'))
    .map(({ clientId, name }) => clientId ?? name);
  const definition = readDefinition([path], { env, realm, withUsers: true });
  const applyAndObserve = async () => {
    await applyRealm(stack.keycloak, definition);
    const { changes, notes } = await planRealm(stack.keycloak, definition, { prune: true });
    expect(changes).toEqual([]);
    // The rules foresaw all that the import did: none of it had to be learned from the import itself.
    expect(notes.filter((note) => note.includes('that stands'))).toEqual([]);
    if (/^2\d\.\d\.\d$/.test(path.split('/').at(-1)!)) expect(notes).toEqual([]);
    return observe(realm, secretsOf);
  };

  await keycloak('POST', '', { ...content, realm });
  const oracle = await observe(realm, secretsOf);
  expect(oracle.lines).toEqual(expect.arrayContaining(shows));
  // A team that has such a realm already sees no drift, but for the secrets that Keycloak does not show.
  const { changes } = await planRealm(stack.keycloak, definition);
  expect(changes.filter(({ fields }) => fields.length === 0 || fields.some(({ to }) => to !== '**********'))).toEqual(
    [],
  );
  await keycloak('DELETE', `/${realm}`);

  const created = await applyAndObserve();
  expect(without(oracle.lines, created.lines).filter((line) => !addsToStock || !line.startsWith('tokens'))).toEqual([]);
  expect(without(created.lines, oracle.lines).filter((line) => !addsToStock || isVerdict(line))).toEqual([]);
  await keycloak('DELETE', `/${realm}`);

  await keycloak('POST', '', { realm });
  const updated = await applyAndObserve();
  const counts = (line: string) =>
    !UNWRITABLE.test(line) && !keeps?.test(line) && !(addsToStock && /^tokens/.test(line));
  expect(without(oracle.lines, updated.lines).filter(counts)).toEqual([]);
  expect(without(updated.lines, oracle.lines).filter(isBehaviour).filter(counts)).toEqual([]);

  const exported = await exportRealm(stack.keycloak, realm);
  expect(await planRealm(stack.keycloak, define(exported))).toEqual({ realm, changes: [], notes: [] });
  await keycloak('DELETE', `/${realm}`);
  return { oracle, created, updated, exported };
}

const TIMEOUT = 600_000;

test.each(isLongRun ? ['20.0.5', '23.0.7', '25.0.6'] : ['23.0.7'])(
  'what kc.sh exported from Keycloak %s',
  async (version) => {
    const { oracle, created, updated } = await expectAsImported(fixture('exports', version), {
      shows: [
        'tokens > test-doctor at portal > hasSub = true',
        'tokens > test-doctor at portal > ward = 7',
        'clients > admin-cli > fullScopeAllowed = true',
        'verdicts > test-doctor on chart-api/Chart = PERMIT',
        'verdicts > test-student on chart-api/Chart = DENY',
      ],
    });
    // Tokens that the old server signed stay valid. A migration adds one random key to an export before version 24.
    for (const { keys } of [created, updated]) expect(without(oracle.keys, keys)).toHaveLength(version < '24' ? 1 : 0);
  },
  TIMEOUT,
);

test(
  'organization groups, admin permissions and policies that name ids, which then survive an export',
  async () => {
    const shows = ['verdicts > test-locum on api/Chart = DENY', 'verdicts > test-nurse on api/Chart = PERMIT'];
    const { exported } = await expectAsImported(fixture('newer-features.json'), { shows });
    expect(JSON.stringify(exported)).toContain('{client:api}');
    await applyRealm(stack.keycloak, define(exported));
    expect(await planRealm(stack.keycloak, define(exported))).toMatchObject({ changes: [], notes: [] });
    const { organizations, clients } = await exportRealm(stack.keycloak, String(exported.realm));
    const settingsOf = (all) => all.map(({ authorizationSettings }) => authorizationSettings);
    expect(organizations).toEqual(exported.organizations);
    expect(settingsOf(clients)).toEqual(settingsOf(exported.clients));
  },
  TIMEOUT,
);

test(
  'a realm that Keycloak imported with the key pair of old versions shows no drift but the hidden key',
  async () => {
    const { privateKey } = generateKeyPairSync('rsa', { modulusLength: 2048 });
    const content = {
      realm: scratchRealm(),
      privateKey: privateKey.export({ type: 'pkcs8', format: 'der' }).toString('base64'),
    };
    await keycloak('POST', '', content);

    const { changes } = await planRealm(stack.keycloak, define(content));
    expect(changes.map(({ name, fields }) => [name, fields.map(({ field }) => field)])).toEqual([
      ['rsa', ['config.privateKey']],
      ['rsa-enc', ['config.privateKey']],
    ]);
    await applyRealm(stack.keycloak, define(content));
    expect((await planRealm(stack.keycloak, define(content))).changes).toEqual([]);
  },
  TIMEOUT,
);

test(
  'a realm that Keycloak imported from version 6 keeps what its migrations made',
  async () => {
    const content = { ...load(fixture('version-6.yaml')), realm: scratchRealm() };
    await keycloak('POST', '', content);

    expect((await planRealm(stack.keycloak, define(content))).changes).toEqual([]);
    const unmigrated = await planRealm(stack.keycloak, define({ ...content, keycloakVersion: undefined }));
    expect(summary(unmigrated)).toEqual(
      expect.arrayContaining(['update client account', 'create flow step ward sign-in/auth-cookie']),
    );
  },
  TIMEOUT,
);

test(
  'a subflow that an old export runs one level higher outlives the subflow that held it',
  async () => {
    const verify = 'Verify Existing Account by Re-authentication';
    const builtIn = (alias, step) => ({
      alias,
      builtIn: true,
      providerId: 'basic-flow',
      topLevel: false,
      authenticationExecutions: [{ ...step, requirement: 'REQUIRED', priority: 10 }],
    });
    const realm = scratchRealm();
    await keycloak('POST', '', { realm });
    const authenticationFlows = [
      builtIn('Handle Existing Account', { flowAlias: verify }),
      builtIn(verify, { authenticator: 'idp-username-password-form' }),
    ];

    await applyRealm(stack.keycloak, define({ realm, keycloakVersion: '10.0.0', authenticationFlows }));

    const steps = await keycloak('GET', `/${realm}/authentication/flows/Handle%20Existing%20Account/executions`);
    expect(steps.map(({ providerId, displayName }) => providerId ?? displayName)).toEqual([
      verify,
      'idp-username-password-form',
    ]);
  },
  TIMEOUT,
);

const negative = { shows: ['clients > api > authorizationSettings > policies > not students > logic = NEGATIVE'] };

test.each<[string, Expectations]>([
  ['legacy-fields.yaml', { shows: ['roles > realm > (default role) > composites > client > records = browse'] }],
  ['cases/authz-negative-new-realm.json', { ...negative, addsToStock: true }],
  [
    'cases/export-from-23.json',
    { keeps: /^(requiredActions > .* > priority|clients > admin-cli > (node|standardFlow))/ },
  ],
])(
  '%s',
  async (name, expectations) => {
    await expectAsImported(fixture(name), expectations);
  },
  TIMEOUT,
);

(isLongRun ? test : test.skip).each<[string, Expectations?]>([
  ['authz-implies-service-account.json', {}],
  ['authz-negative-group-policy.json', negative],
  ['default-roles-legacy.json', {}],
  ['export-dir', {}],
  ['export-from-20.json', { keeps: /^requiredActions > .* > priority/ }],
  ['fields-keycloak-drops.json', {}],
  ['later-sections.json', {}],
  ['ldap-provider.json', { addsToStock: true }],
  ['openid-scope.json', {}],
  ['organization-member.json', {}],
  ['organization.json', {}],
  ['realm.yaml', {}],
  ['removed-entries-1.json', {}],
  ['removed-entries-2.json', {}],
])(
  'the case %s',
  async (name, expectations) => {
    await expectAsImported(fixture('cases', name), expectations);
  },
  TIMEOUT,
);

const shared = publicData('realms');

(isLongRun ? shared.test : test.skip).each([
  'jhipster-23.json',
  'quickstart-authz.json',
  'quickstart-saml.json',
  'config-cli-organizations.json',
])(
  'the public file %s',
  async (name) => {
    await expectAsImported(join(shared.path, name));
  },
  TIMEOUT,
);
