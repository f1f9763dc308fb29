import { InputError } from '#files';
import { AdminApi, type Connection, Refusal } from './admin-api.js';
import { createRealm } from './create-realm.js';
import type { Definition } from './definition.js';
import { differences } from './difference.js';
import { type Json, type Path } from './json.js';
import { idOf, keyOf, type Kind, type Target } from './kinds/kind.js';
import { inventory, KINDS } from './kinds/order.js';
import { Ledger } from './ledger.js';
import { inspect, type PlanOptions, survey } from './plan.js';
import { preflight } from './preflight.js';
import { formatChanges, type Report, toReport } from './report.js';
import { redact } from './secrets.js';
import { readSnapshot } from './snapshot.js';
import { removals, secretKey, type Step, writesFor } from './steps.js';

async function perform({ action, key, kind, item, current }: Step, target: Target, ledger: Ledger): Promise<void> {
  try {
    if (action === 'delete') {
      await kind.remove?.(item, target);
    } else if (action === 'create') {
      if (!item.permanent) ledger.intend(key);
      await ledger.save(target.api);
      await kind.create?.(item, target);
    } else if (current) {
      await kind.update(item, current, target);
    } else {
      throw new InputError('It does not exist');
    }
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    // A conflict means that someone else made it first.
    if (action === 'create' && error instanceof Refusal && error.status === 409) ledger.forget(key);
    throw new InputError(
      `Cannot ${action} ${key}. ${error.message.replace(/\.$/, '')}.\nWhat came before it is written; the next apply goes on from here.`,
      { cause: error },
    );
  }
}

/** Notes each secret of the items just written that Keycloak now masks. */
function rememberSecrets(kind: Kind, written: Json, live: Json, ledger: Ledger): void {
  const existing = new Map(kind.list(live).map((item) => [item.name, item.fields]));
  for (const { name, fields } of kind.list(written)) {
    const isMaskOf = (secret: string, path: Path) => {
      ledger.rememberSecret(secretKey(keyOf(kind, name), path), secret);
      return true;
    };
    Array.from(differences(fields, existing.get(name), { isMaskOf }));
  }
}

async function converge(api: AdminApi, definition: Definition, options: PlanOptions): Promise<Report> {
  const before = await inspect(api, definition, options);
  const { desired } = before;
  if (before.steps.length > 0) await preflight(before.live ? api : api.ofSignIn(), definition, before.steps);

  const imported = before.live ? {} : await createRealm(api, definition);
  const reread = async () => {
    const snapshot = await readSnapshot(api, desired);
    if (!snapshot) throw new InputError(`Realm ${api.realm} was removed during the run.`);
    return snapshot;
  };
  let live = before.live ?? (await reread());
  const ledger = new Ledger(live);
  const settle = () =>
    ledger.settle(
      new Map(
        inventory(live)
          .values()
          .map(({ key, item }) => [key, idOf(item)]),
      ),
    );
  settle();
  for (const kind of KINDS) rememberSecrets(kind, imported, live, ledger);

  // A write has side effects (a new client gets scopes and a service account), so the next kind reads afresh.
  const run = async (steps: Step[]): Promise<boolean> => {
    const possible = steps.filter(({ obstacle }) => !obstacle);
    if (possible.length === 0) return false;
    for (const step of possible) await perform(step, { api, live }, ledger);
    live = await reread();
    settle();
    return true;
  };
  try {
    for (const kind of KINDS) {
      if (await run(writesFor(kind, desired, live, ledger))) rememberSecrets(kind, desired, live, ledger);
    }
    if (options.prune) await run(removals([desired, options.keep?.realm ?? {}], live, ledger));
  } catch (error) {
    // After a refusal Keycloak still answers: what was not created must not stay in the ledger as intended.
    if ((error as Error).cause instanceof Refusal) {
      live = await reread();
      settle();
      await ledger.save(api);
    }
    throw error;
  }
  await ledger.save(api);

  const after = survey(definition, live, options, ledger);
  if (after.steps.length > 0) {
    const lines = formatChanges(toReport(definition, after).changes);
    throw new InputError(
      ['The rest is applied, but Keycloak did not keep these values as given:', ...lines].join('\n'),
    );
  }
  return toReport(definition, { ...before, notes: after.notes });
}

/** Writes the differences, in dependency order, then checks that none is left. */
export async function applyRealm(
  connection: Connection,
  definition: Definition,
  options: PlanOptions = {},
): Promise<Report> {
  try {
    return await converge(new AdminApi(connection, definition.name), definition, options);
  } catch (error) {
    throw error instanceof InputError ? new InputError(redact(error.message, definition.secrets)) : error;
  }
}
