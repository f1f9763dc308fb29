import { type Difference, differences } from './difference.js';
import { formatPath, type Json, type Path } from './json.js';
import { idOf, type Item, keyOf, type Kind } from './kinds/kind.js';
import { type Entry, inventory } from './kinds/order.js';
import type { Ledger } from './ledger.js';

export interface Step extends Entry {
  readonly action: 'create' | 'update' | 'delete';
  readonly current?: Item;
  readonly differences: readonly Difference[];
  readonly obstacle?: string;
}

const MANAGEMENT = 'client realm-management';

export const secretKey = (key: string, path: Path): string => `${key}: ${formatPath(path)}`;

/** What must be written for one kind. */
export function writesFor(kind: Kind, desired: Json, live: Json, ledger: Ledger): Step[] {
  const existing = new Map(kind.list(live).map((item) => [item.name, item]));
  return kind.list(desired).flatMap((item) => {
    const key = keyOf(kind, item.name);
    const current = existing.get(item.name);
    const isMaskOf = (secret: string, path: Path) => ledger.knowsSecret(secretKey(key, path), secret);
    const found = [...differences(item.fields, current?.fields, { exact: kind.exact, isMaskOf })];
    const action = !current && 'create' in kind ? 'create' : 'update';
    if (action === 'update' && found.length === 0) return [];
    const fixed = [key, item.parent].includes(MANAGEMENT)
      ? 'Keycloak lets nobody change its management client'
      : undefined;
    const obstacle = 'id' in live ? (fixed ?? kind.obstacle?.(item, current, live)) : undefined;
    return [{ action, key, kind, item, current, differences: found, obstacle }];
  });
}

/**
 * What `apply` created and no file declares any more. Keycloak removes a thing with all that is inside it, so one that
 * holds anything else has an obstacle, and the parts of one that goes need no step.
 */
export function removals(declared: readonly Json[], live: Json, ledger: Ledger): Step[] {
  const wanted = new Set(declared.flatMap((realm) => [...inventory(realm).keys()]));
  const existing = inventory(live);
  const children = Map.groupBy(existing.values(), ({ item }) => item.parent);
  const isSpare = ({ key, item }: Entry) => !wanted.has(key) && !item.permanent && ledger.owns(key, idOf(item));
  const inside = ({ key }: Entry): Entry[] => (children.get(key) ?? []).flatMap((child) => [child, ...inside(child)]);

  return [...existing.values()].reverse().flatMap((entry) => {
    const parent = existing.get(entry.item.parent ?? '');
    if (!isSpare(entry) || (parent && isSpare(parent))) return [];
    const kept = inside(entry).find((part) => !isSpare(part) && !part.item.permanent);
    const obstacle = kept && `it holds ${kept.key}, which is not to be pruned`;
    return [{ ...entry, action: 'delete', current: entry.item, differences: [], obstacle }];
  });
}
