import { randomUUID } from 'node:crypto';
import { InputError } from '#files';
import { type AdminApi, type Connection, Refusal } from './admin-api.js';
import { createRealm, type Creation, importWhole } from './create-realm.js';
import type { Definition } from './definition.js';
import { expectedRealm } from './import-rules/expected-realm.js';
import { isBefore } from './import-rules/version.js';
import { type Json, text } from './json.js';
import { KINDS } from './kinds/order.js';
import { type Report, toReport } from './output/report.js';
import { formatChanges } from './output/text.js';
import { inspect, type PlanOptions, survey, withApi } from './plan.js';
import { acceptAsImported, type Evidence } from './rulings.js';
import { readSnapshot } from './snapshot.js';
import type { Survey } from './survey.js';
import { StepFailure, Writer } from './writer.js';

/** One write can undo another, as when pruning takes something with it. The second pass mends that. */
const MAX_PASSES = 2;

const writable = ({ steps }: Survey) => steps.filter(({ obstacle }) => !obstacle);

async function readCreated(api: AdminApi, definition: Definition): Promise<Json> {
  const live = await readSnapshot(api, definition);
  if (!live) throw new InputError(`Realm ${api.realm} was removed during the run.`);
  return live;
}

/** What Keycloak's import makes of the files, in a realm that is then removed. Undefined if it will not import them. */
async function trialImport(api: AdminApi, definition: Definition): Promise<Evidence | undefined> {
  const trial = api.forRealm(`chartgate-trial-${randomUUID()}`);
  let imported: Definition;
  try {
    imported = await importWhole(trial, { ...definition, realm: { ...definition.realm, enabled: false } });
  } catch (error) {
    if (error instanceof Refusal) return undefined;
    throw error;
  }
  try {
    const result = { ...(await readCreated(trial, imported)), realm: definition.name };
    return { expected: expectedRealm(imported, result).realm, result };
  } finally {
    await trial.call('DELETE', []);
  }
}

/** Takes over a realm that was just imported. */
function adopt(writer: Writer, { imported }: Creation): void {
  const { live, ledger } = writer;
  const { desired } = survey(imported, live, {}, ledger);
  for (const kind of KINDS) writer.rememberSecrets(kind, desired);
  // Whatever the import made different from an older version's file is a migration, known to the rules or not.
  if (!isBefore(imported.realm.keycloakVersion, text(live.keycloakVersion))) return;
  acceptAsImported(survey(imported, live, {}, ledger).steps, { expected: desired, result: live }, ledger);
}

async function converge(
  api: AdminApi,
  definition: Definition,
  options: PlanOptions,
  before: Survey,
  creation: Creation | undefined,
): Promise<Survey> {
  const writer = new Writer(api, definition, options, before.live ?? (await readCreated(api, definition)));
  if (creation) adopt(writer, creation);
  const look = () => survey(definition, writer.live, options, writer.ledger);

  let after = creation ? look() : before;
  for (let pass = 0; pass < MAX_PASSES && writable(after).length > 0; pass++) {
    await writer.writeAll();
    after = look();
  }
  // Keycloak took these values and did not keep them. That is no fault if its own import does the same.
  const evidence = writable(after).length > 0 ? await trialImport(api, definition) : undefined;
  if (evidence) {
    acceptAsImported(writable(after), evidence, writer.ledger);
    after = look();
  }
  await writer.ledger.save(api);
  return after;
}

async function apply(api: AdminApi, definition: Definition, options: PlanOptions): Promise<Survey> {
  const before = await inspect(api, definition, options);
  const creation = before.live ? undefined : await createRealm(api, definition);
  const after = await converge(api, definition, options, before, creation).catch(async (error: unknown) => {
    if (!(error instanceof StepFailure)) throw error;
    if (!creation?.refusal || !(error.cause instanceof Refusal)) {
      throw new InputError(`${error.message}\nWhat came before it is written; the next apply goes on from here.`);
    }
    await api.call('DELETE', []);
    throw new InputError(`${error.message}\nRealm ${api.realm} is not created.`);
  });

  if (after.steps.length > 0) {
    const causes = after.steps.flatMap(({ key, obstacle }) => (obstacle ? [`${key}: ${obstacle}.`] : []));
    const lines = formatChanges(toReport(definition, after).changes);
    const fault =
      writable(after).length > 0 ? 'Keycloak did not keep these values as given' : 'these cannot be written';
    const heading = `The rest is applied, but ${fault}:`;
    throw new InputError([heading, ...lines, ...new Set(causes)].join('\n'));
  }
  const refused = creation?.refusal && `Keycloak's import refused the files, so the realm was built step by step.`;
  return { ...before, notes: [...new Set([...before.notes, ...after.notes, ...(refused ? [refused] : [])])] };
}

/** Writes the differences, in dependency order, then checks that none is left. */
export const applyRealm = (
  connection: Connection,
  definition: Definition,
  options: PlanOptions = {},
): Promise<Report> =>
  withApi(connection, definition, async (api) =>
    toReport(definition, await apply(api, definition, options), connection),
  );
