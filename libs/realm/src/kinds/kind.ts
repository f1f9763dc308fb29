import type { AdminApi } from '../admin-api.js';
import { InputError } from '#files';
import { type Json, text } from '../json.js';

/** One thing in a realm. A file and a snapshot have the same form, so the same code lists both. */
export interface Item {
  /** Unique in its kind. */
  readonly name: string;
  /** What is compared and written. */
  readonly fields: Json;
  /** The whole representation; on the live side it holds the id. */
  readonly source: Json;
  /** The key of the item whose removal would take this one with it. */
  readonly parent?: string;
  /** Never pruned. */
  readonly permanent?: boolean;
}

export interface Target {
  readonly api: AdminApi;
  /** Holds all that earlier kinds wrote. */
  readonly live: Json;
}

export interface Kind {
  readonly label: string;
  /** Its items are replaced whole, so a field that only Keycloak has is a difference too. */
  readonly exact?: boolean;
  list(realm: Json): Item[];
  /** Without it, the kind is one side of something that another kind creates, such as a role's composites. */
  create?(item: Item, target: Target): Promise<unknown>;
  update(item: Item, current: Item, target: Target): Promise<unknown>;
  remove?(current: Item, target: Target): Promise<unknown>;
  /** Why Keycloak would never accept a change to this item. */
  obstacle?(item: Item, current: Item | undefined, live: Json): string | undefined;
}

export const keyOf = (kind: Pick<Kind, 'label'>, name: string): string => `${kind.label} ${name}`;
export const idOf = (item: Item): string => text(item.source.id ?? item.source.internalId);

export function find(kind: Kind, name: unknown, live: Json): Item {
  const item = kind.list(live).find((candidate) => candidate.name === name);
  if (!item) throw new InputError(`There is no ${keyOf(kind, text(name))}`);
  return item;
}

/** A field that is present only when the file gives it: what a file does not mention is left alone. */
export const given = (field: string, value: unknown): Json => (value === undefined ? {} : { [field]: value });
