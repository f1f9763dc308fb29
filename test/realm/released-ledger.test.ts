// The fixture is a realm as release 0.1.0 left it: the ids that Keycloak gave, and the ledger that `apply` stored.
import { readFileSync } from 'node:fs';
import { applyRealm, planRealm } from '#realm';
import { stack } from '../support/index.js';
import { keycloak } from './observe.js';
import { define, fixture, scratchRealm, summary } from './scratch-realm.js';

test('the ledger of release 0.1.0 still knows its secret, and what may be pruned', async () => {
  const realm = scratchRealm();
  const stored = readFileSync(fixture('applied-by-0.1.0.json'), 'utf8');
  const content = JSON.parse(stored.replaceAll('old-clinic', realm));
  await keycloak('POST', '', content);
  await keycloak('POST', `/${realm}/roles`, { name: 'by hand' });

  expect(await planRealm(stack.keycloak, define(content))).toEqual({ realm, changes: [], notes: [] });
  const smtpServer = { ...content.smtpServer, password: 'test-other-pw' };
  const pruned = await applyRealm(stack.keycloak, define({ realm, smtpServer }), { prune: true });
  expect(summary(pruned)).toEqual([
    `update realm ${realm}`,
    'delete group /ward',
    'delete client portal',
    'delete role nurse',
  ]);
});
