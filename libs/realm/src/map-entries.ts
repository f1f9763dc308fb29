import { isBlank, isMasked } from './difference.js';
import { isJson, type Json, type Path, valueAt } from './json.js';
import { KEY_PARTS } from './kinds/components.js';
import { idOf, type Item, itemsOf, keyOf, type Kind } from './kinds/kind.js';
import type { Ledger } from './ledger.js';
import { isSecretField } from './secrets.js';

/** The maps whose keys come and go like things: `--prune` takes out those that `apply` put in. */
const MAPS: readonly Path[] = [
  ['attributes'],
  ['config'],
  ['smtpServer'],
  ['localizationTexts'],
  ['authenticationFlowBindingOverrides'],
  ['authenticatorConfig', 'config'],
];

const leavesOf = (value: unknown, path: Path): Path[] =>
  isJson(value) ? Object.entries(value).flatMap(([key, child]) => leavesOf(child, [...path, key])) : [path];

const has = (fields: Json | undefined, path: Path) => !isBlank(valueAt(fields, path));

/** An export has no secrets, and pruning with one must not take them out. */
function isSecret(fields: Json | undefined, path: Path): boolean {
  const value = valueAt(fields, path);
  return isMasked(value) || isSecretField(path, [value].flat()[0]) || KEY_PARTS.includes(String(path.at(-1)));
}

/** Records the keys that a write puts in. `before` is the item as it was, unless it is `apply`'s own anyway. */
export function recordEntries(kind: Kind, item: Item, before: Item | undefined, ledger: Ledger): void {
  if (kind.exact) return;
  const key = keyOf(kind, item.name);
  const isOwn = !before || ledger.owns(key, idOf(before));
  const given = MAPS.flatMap((map) => leavesOf(valueAt(item.fields, map), map));
  const added = given.filter((path) => has(item.fields, path) && (isOwn || !has(before.fields, path)));
  const kept = ledger.entriesOf(key).filter((path) => valueAt(item.fields, path) !== null);
  ledger.setEntries(key, [...kept, ...added]);
}

/** The recorded keys that are still in Keycloak, and no longer in a map that the files give. */
export function spareEntries(kind: Kind, item: Item, current: Item | undefined, keep: Json, ledger: Ledger): Path[] {
  const recorded = ledger.entriesOf(keyOf(kind, item.name));
  return recorded.filter(
    (path) =>
      String(path[0]) in item.fields &&
      valueAt(item.fields, path) === undefined &&
      has(current?.fields, path) &&
      !isSecret(current?.fields, path) &&
      !has(itemsOf(kind, keep).get(item.name)?.fields, path),
  );
}
