// Against Debian's OpenLDAP, on loopback.
import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, writeFileSync } from 'node:fs';
import { connect } from 'node:net';
import { join } from 'node:path';
import { decodeJwt } from 'jose';
import { freePort, passwordGrant } from '#local-stack';
import { applyRealm, planRealm } from '#realm';
import { afterSuite, eventually, needTool, stack, tempFolder } from '../support/index.js';
import { keycloak } from './observe.js';
import { define, scratchRealm, summary } from './scratch-realm.js';

const openLdap = needTool('slapd', existsSync('/usr/sbin/slapd'));

const ENTRIES = `dn: dc=clinic
objectClass: domain
dc: clinic

dn: uid=test-nurse,dc=clinic
objectClass: inetOrgPerson
uid: test-nurse
cn: Test
sn: Nurse
mail: test-nurse@example.org
roomNumber: 7
userPassword: pw-of-test-nurse
`;

async function startSlapd(): Promise<string> {
  const folder = tempFolder();
  const port = await freePort();
  const config = join(folder, 'slapd.conf');
  const lines = [
    ...['core', 'cosine', 'inetorgperson'].map((name) => `include /etc/ldap/schema/${name}.schema`),
    'modulepath /usr/lib/ldap',
    'moduleload back_mdb',
    'database mdb',
    'suffix dc=clinic',
    'rootdn cn=reader,dc=clinic',
    'rootpw test-reader-pw',
    `directory ${folder}`,
  ];
  writeFileSync(config, lines.join('\n'));
  execFileSync('/usr/sbin/slapadd', ['-f', config], { input: ENTRIES });
  const url = `ldap://127.0.0.1:${port}`;
  const slapd = spawn('/usr/sbin/slapd', ['-f', config, '-h', url, '-d', '0'], { stdio: 'ignore' });
  afterSuite(() => void slapd.kill());
  await eventually(async () => {
    const socket = connect(port, '127.0.0.1');
    await once(socket, 'connect');
    socket.destroy();
  });
  return url;
}

const asLists = (map: object) => Object.fromEntries(Object.entries(map).map(([key, value]) => [key, [value]]));
const mapper = (name: string, attribute: string) => ({
  name,
  providerId: 'user-attribute-ldap-mapper',
  config: asLists({ 'user.model.attribute': name, 'ldap.attribute': attribute, 'read.only': 'true' }),
});

openLdap.test('a person signs in through a directory once its password and mappers are applied', async () => {
  const realm = scratchRealm();
  const mappers = [
    mapper('username', 'uid'),
    mapper('email', 'mail'),
    mapper('firstName', 'cn'),
    mapper('lastName', 'sn'),
  ];
  const directory = {
    name: 'directory',
    providerId: 'ldap',
    subComponents: { 'org.keycloak.storage.ldap.mappers.LDAPStorageMapper': mappers },
    config: asLists({
      vendor: 'other',
      editMode: 'READ_ONLY',
      importEnabled: 'false',
      cachePolicy: 'NO_CACHE',
      connectionUrl: await startSlapd(),
      usersDn: 'dc=clinic',
      bindDn: 'cn=reader,dc=clinic',
      bindCredential: '$(env:LDAP_PASSWORD)',
      authType: 'simple',
      usernameLDAPAttribute: 'uid',
      rdnLDAPAttribute: 'uid',
      uuidLDAPAttribute: 'entryUUID',
      userObjectClasses: 'inetOrgPerson',
    }),
  };
  const file = {
    realm,
    clients: [{ clientId: 'login', publicClient: true, directAccessGrantsEnabled: true }],
    components: { 'org.keycloak.storage.UserStorageProvider': [directory] },
  };
  const definition = (LDAP_PASSWORD = 'test-reader-pw') => define(file, { LDAP_PASSWORD });
  const signIn = async () => {
    const person = { username: 'test-nurse', password: 'pw-of-test-nurse' };
    return decodeJwt((await passwordGrant(stack.keycloak.url, { realm, clientId: 'login', ...person })).access_token);
  };

  await keycloak('POST', '', { realm, enabled: true });
  await applyRealm(stack.keycloak, definition('test-wrong-pw'));
  await expect(signIn()).rejects.toThrow();

  expect(summary(await applyRealm(stack.keycloak, definition()))).toEqual(['update user federation directory']);
  expect(await signIn()).toMatchObject({ family_name: 'Nurse', email: 'test-nurse@example.org' });

  mappers[3] = mapper('lastName', 'roomNumber');
  await applyRealm(stack.keycloak, definition());
  expect(await signIn()).toMatchObject({ family_name: '7' });
  expect(await planRealm(stack.keycloak, definition())).toEqual({ realm, changes: [], notes: [] });

  await applyRealm(stack.keycloak, define({ ...file, components: {} }), { prune: true });
  await expect(signIn()).rejects.toThrow();
});
