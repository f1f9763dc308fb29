import { AdminApi, type Connection } from './admin-api.js';
import type { Definition } from './definition.js';
import { differences } from './difference.js';
import { type Json, object, omit, pick, text } from './json.js';
import { clients } from './kinds/clients.js';
import { idOf } from './kinds/kind.js';
import { inventory, KINDS } from './kinds/order.js';
import { CREATION_ONLY } from './kinds/settings.js';
import { PROFILE_PROVIDER } from './kinds/user-profile.js';
import { Ledger } from './ledger.js';
import { isFullExport, withDefaultRole } from './portable.js';
import { refuse } from './realm-file.js';
import { danglingReferences } from './references.js';
import { type Report, toReport } from './report.js';
import { readSnapshot } from './snapshot.js';
import { removals, type Step, writesFor } from './steps.js';

export interface PlanOptions {
  readonly prune?: boolean;
  /** What these files declare is not pruned, though it is not applied either. */
  readonly keep?: Definition;
}

export interface Survey {
  readonly desired: Json;
  readonly live: Json | undefined;
  readonly steps: Step[];
  readonly notes: string[];
}

function* unappliedSections(desired: Json, live: Json): Generator<string> {
  const sections = {
    ...pick(desired, ...CREATION_ONLY),
    components: omit(object(desired.components), PROFILE_PROVIDER),
  };
  for (const section of new Set([...differences(sections, live)].map(({ path }) => path[0]))) {
    yield `"${String(section)}" differs, but is applied only when a realm is created.`;
  }
  const existing = new Map(clients.list(live).map(({ name, source }) => [name, source]));
  for (const { name, source } of clients.list(desired).filter((client) => existing.has(client.name))) {
    if (differences(pick(source, 'authorizationSettings'), existing.get(name)).next().done) continue;
    yield `"authorizationSettings" of client ${name} differs, but is applied only when the client is created.`;
  }
}

/** A mapper or step added by hand changes what a declared client or flow does, so it is worth a word. */
function* additions(desired: Json, live: Json, ledger: Ledger): Generator<string> {
  const declared = inventory(desired);
  for (const { key, kind, item } of inventory(live).values()) {
    const owner = declared.get(item.parent ?? '');
    if (!owner || owner.item.permanent || declared.has(key) || ledger.owns(key, idOf(item))) continue;
    if (/mapper|step/.test(kind.label))
      yield `${key} is not in the files and was not created by apply: it is left alone.`;
  }
}

/** Compares a definition with a snapshot. */
export function survey(
  definition: Definition,
  live: Json | undefined,
  { prune, keep }: PlanOptions,
  ledger = new Ledger(live),
): Survey {
  const desired = withDefaultRole(definition.realm, text(object(live?.defaultRole).name));
  const writes = KINDS.flatMap((kind) => writesFor(kind, desired, live ?? {}, ledger));
  const spare = removals([desired, keep?.realm ?? {}], live ?? {}, ledger);
  const all = [...writes, ...(prune ? spare : [])];
  const notes = [
    ...definition.notes,
    ...all.flatMap(({ key, obstacle }) => (obstacle ? [`${key} is left as it is: ${obstacle}.`] : [])),
    ...(prune ? [] : spare.map(({ key }) => `${key} is no longer in the files. --prune removes it.`)),
    ...(live ? [...unappliedSections(desired, live), ...additions(desired, live, ledger)] : []),
  ];
  return { desired, live, notes: [...new Set(notes)], steps: all.filter(({ obstacle }) => !obstacle) };
}

export async function inspect(api: AdminApi, definition: Definition, options: PlanOptions): Promise<Survey> {
  const live = await readSnapshot(api, definition.realm);
  // An export made without its roles or clients still names them, and Keycloak's import copes with that.
  if (live || !isFullExport(definition.realm)) refuse(danglingReferences(definition, live));
  return survey(definition, live, options);
}

/** What `apply` would write. Changes nothing. */
export async function planRealm(
  connection: Connection,
  definition: Definition,
  options: PlanOptions = {},
): Promise<Report> {
  return toReport(definition, await inspect(new AdminApi(connection, definition.name), definition, options));
}
