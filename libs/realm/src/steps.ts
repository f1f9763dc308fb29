import { MANAGEMENT } from './built-ins.js';
import { differences } from './difference.js';
import { formatPath, type Json, type Path, withValueAt } from './json.js';
import { idOf, type Item, itemsOf, keyOf, type Kind } from './kinds/kind.js';
import { type Entry, inventory } from './kinds/order.js';
import type { Ledger } from './ledger.js';
import { spareEntries } from './map-entries.js';
import { asRuled, rulingsFor } from './rulings.js';
import type { Step } from './survey.js';

/** What is compared, and how. */
export interface Sides {
  readonly desired: Json;
  /** Empty while the realm does not exist. */
  readonly live: Json;
  readonly ledger: Ledger;
  readonly prune: boolean;
  /** What is declared elsewhere, and so is not pruned. */
  readonly keep: Json;
}

export const secretKey = (key: string, path: Path): string => `${key}: ${formatPath(path)}`;

function obstacleTo(kind: Kind, item: Item, current: Item | undefined, live: Json): string | undefined {
  // The import of a new realm can do it all.
  if (!('id' in live)) return undefined;
  const isManagement = [keyOf(kind, item.name), item.parent].includes(`client ${MANAGEMENT}`);
  return isManagement ? 'Keycloak lets nobody change its management client' : kind.obstacle?.(item, current, live);
}

function writeFor(kind: Kind, declared: Item, { live, ledger, prune, keep }: Sides): Step | undefined {
  const key = keyOf(kind, declared.name);
  const current = itemsOf(kind, live).get(declared.name);
  let item = asRuled(declared, rulingsFor(key, declared, ledger));
  if (!item) return undefined;
  for (const path of prune ? spareEntries(kind, item, current, keep, ledger) : []) {
    item = { ...item, fields: withValueAt(item.fields, path, null) };
  }
  const isMaskOf = (secret: string, path: Path) => ledger.knowsSecret(secretKey(key, path), secret);
  const found = kind.compare?.(item, current) ?? [
    ...differences(item.fields, current?.fields, { exact: kind.exact, isMaskOf }),
  ];
  const action = !current && 'create' in kind ? 'create' : 'update';
  if (action === 'update' && found.length === 0) return undefined;
  return { action, key, kind, item, current, differences: found, obstacle: obstacleTo(kind, item, current, live) };
}

const parentsOf = ({ item }: Entry) => (item.parent ? [item.parent, ...(item.otherParents ?? [])] : []);

/** Gives all that Keycloak would remove with a thing. */
function contentsIn(live: Json): (key: string) => Entry[] {
  const links = [...inventory(live).values()].flatMap((entry) => parentsOf(entry).map((parent) => ({ parent, entry })));
  const children = Map.groupBy(links, ({ parent }) => parent);
  return (key) => {
    const found = new Set((children.get(key) ?? []).map(({ entry }) => entry));
    for (const part of found) for (const { entry } of children.get(part.key) ?? []) found.add(entry);
    return [...found];
  };
}

/** A subflow that two flows share must not go with one of them. */
function sharedPart(key: string, parts: readonly Entry[]): Entry | undefined {
  const going = new Set([key, ...parts.map((part) => part.key)]);
  return parts.find((part) => parentsOf(part).some((parent) => !going.has(parent)));
}

const deletion = (entry: Entry, obstacle?: string): Step => ({
  ...entry,
  action: 'delete',
  current: entry.item,
  differences: [],
  obstacle,
});

/** What must be written for one kind. */
export function writesFor(kind: Kind, sides: Sides): Step[] {
  const { desired, live } = sides;
  const writes = [...itemsOf(kind, desired).values()].flatMap((item) => writeFor(kind, item, sides) ?? []);
  const surplus = (kind.surplus?.(desired, live) ?? []).map((item) => {
    const key = keyOf(kind, item.name);
    const shared = sharedPart(key, contentsIn(live)(key));
    return deletion({ key, kind, item }, shared && `${shared.key} would go with it, and another flow runs that too`);
  });
  // The new comes before the old goes, so that no flow is without its second factor in between.
  return [...writes, ...surplus];
}

/**
 * What `apply` created and no file declares any more. Keycloak removes a thing with all that is inside it, so one that
 * holds anything else has an obstacle, and the parts of one that goes need no step.
 */
export function removals({ desired, keep, live, ledger }: Sides): Step[] {
  const existing = inventory(live);
  const isWanted = (key: string) => inventory(desired).has(key) || inventory(keep).has(key);
  const isSpare = ({ key, item }: Entry) => !item.permanent && ledger.owns(key, idOf(item)) && !isWanted(key);
  const mayGo = (part: Entry) => isSpare(part) || (!!part.item.goesWithParent && !isWanted(part.key));
  const spare = [...existing.values()].reverse().filter(isSpare);
  if (spare.length === 0) return [];

  const contentsOf = contentsIn(live);
  return spare.flatMap((entry) => {
    const parent = existing.get(entry.item.parent ?? '');
    if (parent && isSpare(parent)) return [];
    const parts = contentsOf(entry.key);
    const kept = parts.find((part) => !mayGo(part) && !part.item.permanent) ?? sharedPart(entry.key, parts);
    if (kept) return [deletion(entry, `it holds ${kept.key}, which is not to be pruned`)];
    const isStillRun = parent && entry.kind.label === 'flow';
    return [deletion(entry, isStillRun ? `${parent.key} still runs it` : entry.item.keptBecause)];
  });
}
