import { type Json, object, objects } from '../json.js';

export interface Context {
  /** Undefined while the realm does not exist. */
  readonly live: Json | undefined;
  /** The people in the files, whether or not they are to be created. */
  readonly people: readonly Json[];
  readonly withUsers: boolean;
  /** Whether Keycloak's import would run the migration to this version. */
  migratesTo(version: string): boolean;
  /** Says once, for all the places, what is done about something: `Keycloak ignores X: a, b.` */
  note(what: string, where: string): void;
}

/** One thing that Keycloak's import does to a file. It changes `realm`, which is a copy. */
export type Rule = (realm: Json, context: Context) => void;

/** The object in a field, which is added if it is absent. */
export function ensureObject(owner: Json, field: string): Json {
  const value = object(owner[field]);
  owner[field] = value;
  return value;
}

export function append(owner: Json, field: string, ...entries: unknown[]): void {
  const list: unknown[] = Array.isArray(owner[field]) ? owner[field] : [];
  owner[field] = [...new Set([...list, ...entries])];
}

/** Takes a field out, and gives what it held. */
export function take(owner: Json, field: string): unknown {
  const value = owner[field];
  Reflect.deleteProperty(owner, field);
  return value;
}

export const clientNamed = (realm: Json | undefined, clientId: unknown): Json | undefined =>
  objects(realm?.clients).find((client) => client.clientId === clientId);

export const realmRolesIn = (realm: Json | undefined): Json[] => objects(object(realm?.roles).realm);

export const rolesOfClient = (realm: Json | undefined, clientId: string): Json[] =>
  objects(object(object(realm?.roles).client)[clientId]);

export const allRolesIn = (realm: Json): Json[] => [
  ...realmRolesIn(realm),
  ...Object.values(object(object(realm.roles).client)).flatMap(objects),
];

const withSubGroups = (level: unknown): Json[] =>
  objects(level).flatMap((group) => [group, ...withSubGroups(group.subGroups)]);

export const allGroupsIn = (realm: Json): Json[] =>
  [realm, ...objects(realm.organizations)].flatMap((owner) => withSubGroups(owner.groups));

export const hasNamed = (list: unknown, name: string): boolean => objects(list).some((entry) => entry.name === name);
