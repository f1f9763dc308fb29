import type { Migration } from 'kysely/migration';

/** Every table, as the intersection of each feature's own. */
export type Tables = object;

/** Applied in the order of their names. One that has been released is never edited: add another. */
export const migrations: Record<string, Migration> = {};
