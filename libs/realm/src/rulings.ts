// The rules in import-rules/ are a model of Keycloak's import. Where the import itself is seen to differ, it rules.
import { differences, isMasked } from './difference.js';
import { formatPath, isJson, type Json, type Path, valueAt, withValueAt } from './json.js';
import { authorizationPolicies } from './kinds/authorization.js';
import { type Item, itemsOf } from './kinds/kind.js';
import { digestOf, type Ledger, type Ruling } from './ledger.js';
import { withoutSecrets } from './secrets.js';
import type { Step } from './survey.js';

/** A ruling is on a whole list, never on a part of one. */
function fieldOf(fields: Json, path: Path): Path {
  const end = path.findIndex((_, index) => !isJson(valueAt(fields, path.slice(0, index + 1))));
  return end < 0 ? path : path.slice(0, end + 1);
}

const isSame = (a: unknown, b: unknown) => differences(a, b, { exact: true }).next().done === true;

/** The rulings that are about the values that an item has now. */
export const rulingsFor = (key: string, item: Item, ledger: Ledger): Ruling[] =>
  ledger.rulingsOn(key).filter(({ path, given }) => given === digestOf(valueAt(item.fields, path), path));

/** The item as the import would store it, or undefined if the import makes none. */
export function asRuled(item: Item, rulings: readonly Ruling[]): Item | undefined {
  if (rulings.some(({ path }) => path.length === 0)) return undefined;
  let { fields } = item;
  for (const { path, kept } of rulings) fields = withValueAt(fields, path, kept ?? null);
  return rulings.length > 0 ? { ...item, fields } : item;
}

export const placeOf = (key: string, { path }: Ruling): string =>
  path.length > 0 ? `${formatPath(path)} of ${key}` : key;

/** One run of Keycloak's import. */
export interface Evidence {
  /** What the rules expected of it. This may be less than the files declare: it has no people, for one. */
  readonly expected: Json;
  readonly result: Json;
}

/** Accepts each difference in which the live realm is just what Keycloak's import made of the same value. */
export function acceptAsImported(steps: readonly Step[], { expected, result }: Evidence, ledger: Ledger): void {
  for (const { key, kind, item, current, action, differences: found } of steps) {
    const given = itemsOf(kind, expected).get(item.name);
    const theirs = itemsOf(kind, result).get(item.name);
    // A policy that lost a name may admit those whom it was to deny, so that is never accepted.
    if (action === 'delete' || !given || kind === authorizationPolicies) continue;
    if (!current && !theirs) ledger.addRuling(key, { path: [], given: digestOf(given.fields, []) });
    if (!current || !theirs) continue;
    for (const difference of found) {
      const path = fieldOf(given.fields, difference.path);
      const kept = valueAt(current.fields, path);
      // The ledger is no place for a secret.
      const isPlain = !isMasked(kept) && isSame(kept, valueAt(withoutSecrets(current.fields), path));
      if (!isPlain || !isSame(kept, valueAt(theirs.fields, path))) continue;
      ledger.addRuling(key, { path: [...path], given: digestOf(valueAt(given.fields, path), path), kept });
    }
  }
}
