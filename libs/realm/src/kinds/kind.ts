import type { AdminApi } from '../admin-api.js';
import { InputError } from '#files';
import type { Difference } from '../difference.js';
import { type Json, text } from '../json.js';

/** One thing in a realm. A file and a snapshot have the same form, so the same code lists both. */
export interface Item {
  /** Unique in its kind. */
  readonly name: string;
  /** What is compared and written. */
  readonly fields: Json;
  /** The whole representation; on the live side it holds the id. */
  readonly source: Json;
  /** The very object in the realm, where `source` is a copy with more in it. */
  readonly original?: Json;
  /** The key of the item whose removal would take this one with it. */
  readonly parent?: string;
  /** The keys of further such items: two flows can share a subflow. */
  readonly otherParents?: readonly string[];
  /** Does not keep its parent from being pruned, whoever made it. */
  readonly goesWithParent?: boolean;
  /** Why it may not be pruned just now. */
  readonly keptBecause?: string;
  /** Never pruned. */
  readonly permanent?: boolean;
}

export interface Target {
  readonly api: AdminApi;
  /** Holds all that earlier kinds wrote. */
  readonly live: Json;
  readonly desired: Json;
}

export interface Kind {
  readonly label: string;
  /** Its items are replaced whole, so a field that only Keycloak has is a difference too. */
  readonly exact?: boolean;
  /** The top-level field of a file that holds its items, by which a message finds their line. */
  readonly section?: string;
  list(realm: Json): Item[];
  /** In place of the comparison field by field. */
  compare?(item: Item, current: Item | undefined): Difference[];
  /** Without it, the kind is one side of something that another kind creates, such as a role's composites. */
  create?(item: Item, target: Target): Promise<unknown>;
  update(item: Item, current: Item, target: Target): Promise<unknown>;
  remove?(current: Item, target: Target): Promise<unknown>;
  /** Whether these differences take a new item, with a new id, in place of the current one. */
  replaces?(differences: readonly Difference[], item: Item): boolean;
  replace?(item: Item, current: Item, target: Target): Promise<unknown>;
  /** Live items that go even without `--prune`, because the files give a whole list that lacks them. */
  surplus?(desired: Json, live: Json): Item[];
  /** Why Keycloak would never accept a change to this item. */
  obstacle?(item: Item, current: Item | undefined, live: Json): string | undefined;
}

export const keyOf = (kind: Pick<Kind, 'label'>, name: string): string => `${kind.label} ${name}`;
export const idOf = (item: Item): string => text(item.source.id ?? item.source.internalId);

const indexes = new WeakMap<Json, Map<Kind, Map<string, Item>>>();

/** A kind's items by name. The answer is kept, so `realm` must not change afterwards. */
export function itemsOf(kind: Kind, realm: Json): ReadonlyMap<string, Item> {
  const byKind = indexes.get(realm) ?? new Map<Kind, Map<string, Item>>();
  const items = byKind.get(kind) ?? new Map(kind.list(realm).map((item) => [item.name, item]));
  indexes.set(realm, byKind.set(kind, items));
  return items;
}

/** Tells apart the items that Keycloak lets share a name: the second is `name#2`. */
export function numbered(items: Item[]): Item[] {
  const counts = new Map<string, number>();
  return items.map((item) => {
    const count = (counts.get(item.name) ?? 0) + 1;
    counts.set(item.name, count);
    return count === 1 ? item : { ...item, name: `${item.name}#${count}` };
  });
}

export const changes = (differences: readonly Difference[], ...fields: string[]): boolean =>
  differences.some(({ path }) => fields.includes(path.join('.')));

export function find(kind: Kind, name: unknown, live: Json): Item {
  const item = itemsOf(kind, live).get(text(name));
  if (!item) throw new InputError(`There is no ${keyOf(kind, text(name))}`);
  return item;
}

/** A field that is present only when the file gives it: what a file does not mention is left alone. */
export const given = (field: string, value: unknown): Json => (value === undefined ? {} : { [field]: value });
