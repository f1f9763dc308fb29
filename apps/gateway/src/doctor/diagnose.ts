import 'reflect-metadata';
import type { Policy } from '#access';
import { InputError } from '#files';
import { loadPolicy } from '../core/identity/policy-file.js';
import type { Environment } from '../platform/settings/read-settings.js';
import type { Settings } from '../platform/settings/settings.js';
import { loadSettings } from '../settings.js';
import { causeOf, fail, type Finding, ok, skip } from './finding.js';
import { checkIssuer, checkKeycloak, checkServiceAccount, checkSigningKeys } from './keycloak-endpoints.js';
import { RealmSetUp } from './realm-set-up.js';
import { checkClocks, checkDatabase, checkFhirServer, checkSecret, type Clocks } from './servers.js';

export type Result = { readonly check: string } & Finding;
type Check = [name: string, run: () => Finding | Promise<Finding>, needs?: string];

function checksFor(settings: Settings, policy: Policy): Check[] {
  const clocks: Clocks = new Map();
  const realm = new RealmSetUp(settings, policy);
  return [
    ['database', () => checkDatabase(settings, clocks)],
    ['secret', () => checkSecret(settings), 'database'],
    ['fhir-server', () => checkFhirServer(settings, clocks)],
    ['keycloak', () => checkKeycloak(settings.keycloak)],
    ['issuer', () => checkIssuer(settings.keycloak), 'keycloak'],
    ['signing-keys', () => checkSigningKeys(settings.keycloak), 'keycloak'],
    ['service-account', () => checkServiceAccount(settings.keycloak, clocks), 'keycloak'],
    ['rights', () => realm.rights(), 'service-account'],
    ['audience', () => realm.audience(), 'rights'],
    ['claims', () => realm.claims(), 'rights'],
    ['roles', () => realm.roles(), 'rights'],
    ['user-profile', () => realm.userProfile(), 'rights'],
    ['tenants', () => realm.tenants(), 'rights'],
    ['events', () => realm.events(), 'rights'],
    ['mail', () => realm.mail(), 'rights'],
    ['clock', () => checkClocks(settings, clocks)],
  ];
}

/** Checks a gateway's set-up, changing nothing. A check that depends on a failed one is skipped. */
export async function* diagnose(env: Environment): AsyncGenerator<Result> {
  let checks: Check[];
  try {
    const settings = loadSettings(env);
    checks = checksFor(settings, loadPolicy(settings.access.policyFile));
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    yield {
      check: 'settings',
      ...fail(error.message, 'Correct them in the environment, in .env or in the file named.'),
    };
    return;
  }
  yield { check: 'settings', ...ok('The settings and the policy file are valid.') };

  const passed = new Set<string>();
  for (const [check, run, needs] of checks) {
    const finding =
      needs && !passed.has(needs)
        ? skip(`Needs the check ${needs} to pass.`)
        : await Promise.try(run).catch((error: unknown) =>
            fail(`The check could not be made: ${causeOf(error)}`, "Look in the server's log, then run this again."),
          );
    if (['ok', 'warn'].includes(finding.status)) passed.add(check);
    yield { check, ...finding };
  }
}
