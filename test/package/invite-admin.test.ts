import { keycloakAdmin, runCli, stack, startFaultProxy, unique, waitForMail } from '../support/index.js';

const admin = keycloakAdmin();
const address = () => `${unique('first')}@example.org`;
const invite = (email, flags, env = {}) =>
  runCli(['invite-admin', email, '--first-name', 'First', '--last-name', 'Admin', ...flags], {
    env: { ...stack.env, ...env },
  });
const accounts = (email) => admin.users.find({ email, exact: true });

test('it makes the tenant once, and mails each administrator a link', async () => {
  const [tenant, first, second] = [unique('t'), address(), address()];
  for (const email of [first, second]) {
    expect(await invite(email, ['--tenant', tenant])).toMatchObject({ code: 0, stderr: '' });
    const [{ id }] = await accounts(email);
    expect((await admin.users.listGroups({ id })).map(({ path }) => path)).toEqual([`/tenants/${tenant}`]);
    expect((await admin.users.listRealmRoleMappings({ id })).map(({ name }) => name)).toContain('admin');
    expect((await waitForMail(email)).link).toContain('/login-actions/action-token');
  }

  const again = await invite(first, ['--tenant', unique('t')]);
  expect(again).toMatchObject({ code: 1, stderr: 'An account with this e-mail address already exists.\n' });
  expect(await admin.users.listGroups({ id: (await accounts(first))[0].id })).toHaveLength(1);
});

test.each([
  ['no tenant', address(), [], {}, /^Give --tenant an alias/],
  ['a path as the tenant', address(), ['--tenant', 'north/x'], {}, /^Give --tenant an alias/],
  ['a tenant without tenancy', address(), ['--tenant', 'x'], { CHARTGATE_TENANCY: 'off' }, /leave out --tenant/],
  ['no address', unique('nobody'), ['--tenant', 'x'], {}, /^email must be an email\.\n$/],
])('%s is refused', async (_, email, flags, env, message) => {
  expect(await invite(email, flags, env)).toMatchObject({ code: 1, stderr: expect.stringMatching(message) });
  expect(await accounts(email)).toEqual([]);
});

test('if the mail cannot be sent, it names SMTP and leaves no account', async () => {
  const proxy = await startFaultProxy(stack.keycloak.url);
  proxy.intercept((call, forward) =>
    call.url.includes('execute-actions-email') ? { status: 500, body: '{}' } : forward(),
  );
  const email = address();
  const result = await invite(email, [], { CHARTGATE_KEYCLOAK_URL: proxy.url, CHARTGATE_TENANCY: 'off' });
  expect(result).toMatchObject({ code: 1, stderr: expect.stringContaining('SMTP') });
  expect(await accounts(email)).toEqual([]);
});
