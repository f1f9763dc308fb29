// `realm plan` against Keycloak's own export, on a realm with 200 clients, 500 roles and 1,000 groups.
// Usage: npm run -s bench:realm, on a running local stack.
import { execFileSync } from 'node:child_process';
import { randomUUID } from 'node:crypto';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { packagePath } from '#files';
import { connectAdmin } from '#local-stack';
import { applyRealm, planRealm, readDefinition } from '#realm';
import { cleanUp, cleanUps, machine, scratchFolder, stack } from './rig.js';

const ROUNDS = 11;
const realm = `bench-${randomUUID()}`;
const times = (count, make) => Array.from({ length: count }, (_, index) => make(index));

const group = (name, index) => ({
  name,
  attributes: { floor: [String(index % 9)] },
  realmRoles: [`role-${index % 500}`],
});
const content = {
  realm,
  roles: {
    realm: times(500, (n) => ({
      name: `role-${n}`,
      ...(n % 10 === 9 && { composites: { realm: [`role-${n - 1}`] } }),
    })),
  },
  groups: times(100, (n) => ({ ...group(`site-${n}`, n), subGroups: times(9, (m) => group(`team-${m}`, n * 9 + m)) })),
  clients: times(200, (n) => ({
    clientId: `client-${n}`,
    secret: randomUUID(),
    redirectUris: [`https://localhost/${n}/*`],
    defaultClientScopes: ['basic', 'profile', 'roles'],
    protocolMappers: [
      {
        name: 'site',
        protocol: 'openid-connect',
        protocolMapper: 'oidc-hardcoded-claim-mapper',
        config: { 'claim.name': 'site', 'claim.value': String(n), 'access.token.claim': 'true' },
      },
    ],
  })),
};

const file = join(scratchFolder(), 'realm.json');
writeFileSync(file, JSON.stringify(content, null, 2));
const { url, adminUser, adminPassword } = stack.keycloak;
const admin = connectAdmin(stack.keycloak);
const exportWith = (client) => client.realms.export({ realm, exportClients: true, exportGroupsAndRoles: true });

async function plan() {
  const { changes } = await planRealm(stack.keycloak, readDefinition([file], { env: {} }));
  if (changes.length > 0) throw new Error(`The plan has ${changes.length} changes`);
}

/** Exits 2, and so throws, unless the plan is clean. */
function planCommand() {
  const args = [packagePath('bin', 'chartgate.js'), 'realm', 'plan', '--url', url, '--user', adminUser, '--file', file];
  execFileSync(process.execPath, args, { env: { ...process.env, CHARTGATE_KEYCLOAK_ADMIN_PASSWORD: adminPassword } });
}

/** The least that a command can do to get the export: start, sign in, ask and parse. */
function exportCommand() {
  const script = `
    const { URL, REALM, USER, PASSWORD } = process.env;
    const form = { grant_type: 'password', client_id: 'admin-cli', username: USER, password: PASSWORD };
    const post = async (path, init) => (await fetch(URL + path, { method: 'POST', ...init })).json();
    const token = await post('/realms/master/protocol/openid-connect/token', { body: new URLSearchParams(form) });
    const path = '/admin/realms/' + REALM + '/partial-export?exportClients=true&exportGroupsAndRoles=true';
    if (!(await post(path, { headers: { authorization: 'Bearer ' + token.access_token } })).clients) process.exit(1);`;
  const env = { URL: url, REALM: realm, USER: adminUser, PASSWORD: adminPassword };
  execFileSync(process.execPath, ['--input-type=module', '-e', script], { env });
}

const CASES = {
  'export call': () => exportWith(admin),
  'sign-in and export': () => exportWith(connectAdmin(stack.keycloak)),
  plan,
  'export as a command': exportCommand,
  'plan as a command': planCommand,
};

/** Takes the cases in turn, so that a slow moment falls on all alike. Gives each one's median in milliseconds. */
async function measure(rounds) {
  const names = Object.keys(CASES);
  const taken = new Map(names.map((name) => [name, []]));
  for (let round = 0; round < rounds; round++) {
    for (const name of names) {
      const start = performance.now();
      await CASES[name]();
      taken.get(name).push(performance.now() - start);
    }
  }
  const median = (values) => Math.round(values.sort((a, b) => a - b)[Math.floor(rounds / 2)]);
  return Object.fromEntries([...taken].map(([name, values]) => [name, median(values)]));
}

try {
  cleanUps.push(() => admin.realms.del({ realm }));
  await applyRealm(stack.keycloak, readDefinition([file], { env: {} }));
  // The first export fills Keycloak's cache.
  await measure(2);
  console.log('Medians in ms:', await measure(ROUNDS), machine());
} finally {
  await cleanUp();
}
