import { InputError } from '#files';
import { AdminApi, type Connection } from './admin-api.js';
import type { Definition } from './definition.js';
import { expectedRealm, formatPlaces } from './import-rules/expected-realm.js';
import { formatPath, type Json } from './json.js';
import { userFederation } from './kinds/components.js';
import { idOf, itemsOf, keyOf } from './kinds/kind.js';
import { inventory, KINDS } from './kinds/order.js';
import { Ledger } from './ledger.js';
import { spareEntries } from './map-entries.js';
import { type Report, toReport } from './output/report.js';
import { preflight } from './preflight.js';
import { refuse } from './reading/document.js';
import { danglingReferences } from './references.js';
import { placeOf, rulingsFor } from './rulings.js';
import { readSnapshot } from './snapshot.js';
import { removals, type Sides, writesFor } from './steps.js';
import type { Survey, Step } from './survey.js';

export interface PlanOptions {
  readonly prune?: boolean;
  /** What these files declare is not pruned, though it is not applied either. */
  readonly keep?: Definition;
}

const NO_LONGER = 'is no longer in the files. --prune removes it.';

/** A mapper, step or policy added by hand changes what a declared client or flow does, so it is worth a word. */
function* additions({ desired, live, ledger }: Sides, steps: readonly Step[]): Generator<string> {
  const declared = inventory(desired);
  const going = new Set(steps.map(({ key }) => key));
  for (const { key, kind, item } of inventory(live).values()) {
    if (!/mapper|step|^authorization/.test(kind.label) || declared.has(key) || going.has(key)) continue;
    const owner = declared.get(item.parent ?? '');
    const isListedWhole = owner?.item.source.builtIn === true;
    if (!owner || (owner.item.permanent && !isListedWhole) || ledger.owns(key, idOf(item))) continue;
    // Keycloak gives a directory its usual mappers when the files list none.
    if (kind.label === 'user federation mapper' && !owner.item.source.subComponents) continue;
    yield `${key} is not in the files and was not created by apply: it is left alone.`;
  }
}

function* notesFromLedger({ desired, live, ledger, prune, keep }: Sides): Generator<string> {
  const ruled: string[] = [];
  for (const kind of KINDS) {
    for (const item of itemsOf(kind, desired).values()) {
      const key = keyOf(kind, item.name);
      ruled.push(...rulingsFor(key, item, ledger).map((ruling) => placeOf(key, ruling)));
      const spare = prune ? [] : spareEntries(kind, item, itemsOf(kind, live).get(item.name), keep, ledger);
      for (const path of spare) yield `${formatPath(path)} of ${key} ${NO_LONGER}`;
    }
  }
  if (ruled.length === 0) return;
  yield `Keycloak's import does not keep these as the files give them, and that stands: ${formatPlaces([...new Set(ruled)])}.`;
}

export function sidesOf(definition: Definition, live: Json | undefined, options: PlanOptions, ledger: Ledger) {
  const { realm: desired, notes } = expectedRealm(definition, live);
  const keep = options.keep ? expectedRealm(options.keep, live).realm : {};
  const sides: Sides = { desired, live: live ?? {}, ledger, prune: options.prune ?? false, keep };
  return { sides, notes };
}

/** Compares a definition with a snapshot. */
export function survey(
  definition: Definition,
  live: Json | undefined,
  options: PlanOptions,
  ledger = new Ledger(live),
): Survey {
  const { sides, notes: ofImport } = sidesOf(definition, live, options, ledger);
  const writes = KINDS.flatMap((kind) => writesFor(kind, sides));
  const spare = removals(sides).filter(({ key }) => !writes.some((step) => step.key === key));
  const steps = [...writes, ...(sides.prune ? spare.filter(({ obstacle }) => !obstacle) : [])];
  const notes = [
    ...definition.notes,
    ...ofImport,
    ...writes.flatMap(({ key, obstacle }) => (obstacle ? [`${key} differs, and cannot be written: ${obstacle}.`] : [])),
    ...spare.flatMap(({ key, obstacle }) => {
      if (!sides.prune) return [`${key} ${NO_LONGER}`];
      return obstacle ? [`${key} is left as it is: ${obstacle}.`] : [];
    }),
    ...steps.flatMap(({ action, key, kind }) =>
      action === 'delete' && kind === userFederation ? [`With ${key} go Keycloak's copies of the people in it.`] : [],
    ),
    ...notesFromLedger(sides),
    ...additions(sides, steps),
  ];
  return { desired: sides.desired, live, steps, notes: [...new Set(notes)] };
}

/** Reads the realm, compares, and stops at whatever is known to be wrong with the files. Writes nothing. */
export async function inspect(api: AdminApi, definition: Definition, options: PlanOptions): Promise<Survey> {
  const live = await readSnapshot(api, definition);
  const found = survey(definition, live, options);
  refuse(danglingReferences(definition, found));
  if (found.steps.length === 0) return found;
  const warnings = await preflight(live ? api : api.ofSignIn(), definition, found);
  return { ...found, notes: [...found.notes, ...warnings] };
}

/** Runs `work` on the realm's admin API, and keeps the definition's secrets out of any error. */
export async function withApi<T>(
  connection: Connection,
  { name, redactor }: Definition,
  work: (api: AdminApi) => Promise<T>,
): Promise<T> {
  try {
    return await work(new AdminApi(connection, name, (reply) => redactor.reply(reply)));
  } catch (error) {
    throw error instanceof InputError ? new InputError(redactor.text(error.message)) : error;
  }
}

/** What `apply` would write. Changes nothing. */
export const planRealm = (connection: Connection, definition: Definition, options: PlanOptions = {}): Promise<Report> =>
  withApi(connection, definition, async (api) =>
    toReport(definition, await inspect(api, definition, options), connection),
  );
