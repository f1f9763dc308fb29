import fc from 'fast-check';
import { applyRealm, planRealm } from '#realm';
import { stack } from '../support/index.js';
import { isLongRun } from '../support/long-run.js';
import { keycloak, observe, without } from './observe.js';
import { CHOICES, type Choices, realmOf } from './random-realm.js';
import { define, scratchRealm } from './scratch-realm.js';

const seed = 17;
const edited = scratchRealm();
const fresh = scratchRealm();

/** Keycloak makes a key when it first needs one, fills in a new directory's Kerberos attribute, and gives this scope to a client whenever it is saved. */
const counts = (line: string) =>
  !/ > fallback-|krbPrincipalAttribute|> api > defaultClientScopes = service_account$|^tokens > service-account-api at api > (client|scope = service)/.test(
    line,
  );

test('after each random edit of its file, a realm equals a fresh import of that file', async () => {
  let [choices] = fc.sample(fc.record(CHOICES), { seed, numRuns: 1 }) as Choices[];
  await applyRealm(stack.keycloak, define(realmOf(edited, choices)));

  const edits = fc.record(CHOICES, { requiredKeys: [] });
  const property = fc.asyncProperty(edits, async (edit) => {
    choices = { ...choices, ...edit };
    const definition = define(realmOf(edited, choices));
    await applyRealm(stack.keycloak, definition, { prune: true });
    expect(await planRealm(stack.keycloak, definition, { prune: true })).toEqual({
      realm: edited,
      changes: [],
      notes: [],
    });

    await keycloak('POST', '', realmOf(fresh, choices));
    const ours = (await observe(edited)).lines.filter(counts);
    const theirs = (await observe(fresh)).lines.filter(counts);
    await keycloak('DELETE', `/${fresh}`);
    expect({ lacks: without(theirs, ours), extra: without(ours, theirs) }).toEqual({ lacks: [], extra: [] });
  });
  // Each run builds on the realm that the last one left, so there is nothing to shrink.
  await fc.assert(property, { seed, numRuns: isLongRun ? 30 : 5, endOnFailure: true });
}, 1_800_000);
