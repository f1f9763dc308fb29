import { existsSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { DEMO_CLIENT, passwordGrant, REALM } from '#local-stack';
import { eventually, hapi, keycloakAdmin, stack, unique } from '../support/index.js';

const logs = join(dirname(process.env.CHARTGATE_TEST_STACK), 'logs');
const logOf = (server: string) => readFileSync(join(logs, `${server}.log`), 'utf8');

// Servers in containers have no log in the stack's home.
const testOnLocalStack = existsSync(logs) ? test : test.skip;

testOnLocalStack("the values of a request that fails are in neither HAPI's log nor PostgreSQL's", async () => {
  // All letters: HAPI would quote only those before a digit, taking them for a date's prefix.
  const value = unique('private').replaceAll(/[^a-z]/g, 'x');
  const tooLong = { value: 1, system: 'urn:test', code: value.repeat(20) };
  const replies = [
    await hapi.get(`Patient?birthdate=${value}`),
    await hapi.post('Patient', { resourceType: 'Patient', birthDate: value }),
    await hapi.post('Observation', { resourceType: 'Observation', valueQuantity: tooLong }),
  ];
  // HAPI quotes the value in each error, and the last of them is PostgreSQL's.
  for (const { text } of replies) expect(text).toContain(value);
  await eventually(() => expect(logOf('postgresql')).toContain('value too long'));

  expect(logOf('hapi').includes(value)).toBe(false);
  expect(logOf('postgresql').includes(value)).toBe(false);
});

testOnLocalStack("a failed sign-in is in the realm's events, and not in Keycloak's log", async () => {
  const username = `${unique('private')}@example.org`;
  const signIn = { realm: REALM, clientId: DEMO_CLIENT, username, password: 'not-the-password' };
  await expect(passwordGrant(stack.keycloak.url, signIn)).rejects.toThrow('Invalid user credentials');
  await eventually(async () => {
    const events = await keycloakAdmin().realms.findEvents({ realm: REALM, type: 'LOGIN_ERROR' });
    expect(events.map(({ details }) => details?.username)).toContain(username);
  });

  expect(logOf('keycloak')).toContain('Listening on');
  expect(logOf('keycloak').includes(username)).toBe(false);
});
