import type { Definition } from '../definition.js';
import { type Json, objects } from '../json.js';
import { defaultRole, withDefaultRoleRenamed } from './default-role.js';
import { flowRules } from './flows.js';
import { hiddenConfig } from './hidden-config.js';
import { ignored } from './ignored.js';
import { impliedRoles } from './implied-roles.js';
import { implied, memberships } from './implied.js';
import { legacyFields } from './legacy-fields.js';
import { migrations } from './migrations.js';
import { realmAttributes } from './realm-attributes.js';
import type { Context, Rule } from './rule.js';
import { spelling, withKeycloakTypes } from './spelling.js';
import { isBefore } from './version.js';

/** In order. `test/realm/oracle.test.ts` holds them to what Keycloak does. */
const RULES: readonly Rule[] = [
  ...legacyFields,
  spelling,
  realmAttributes,
  ...migrations,
  ...flowRules,
  defaultRole,
  ...implied,
  ...ignored,
  memberships,
  ...impliedRoles,
  hiddenConfig,
];

const PLACES_SHOWN = 5;

export function formatPlaces(places: readonly string[]): string {
  const rest = places.length - PLACES_SHOWN;
  return rest > 0 ? `${places.slice(0, PLACES_SHOWN).join(', ')} and ${rest} more` : places.join(', ');
}

export interface Expectation {
  readonly realm: Json;
  readonly notes: string[];
}

/** What Keycloak's import would make of the files, in the form of its export, and without what they leave unsaid. */
export function expectedRealm(definition: Definition, live: Json | undefined): Expectation {
  const { people, withUsers, nameInFiles } = definition;
  const users = [...objects(definition.realm.users), ...(withUsers ? people : [])];
  const written = withKeycloakTypes({ ...definition.realm, users });
  const realm = withDefaultRoleRenamed(written, nameInFiles, live);

  const places = new Map<string, Set<string>>();
  const context: Context = {
    live,
    people,
    withUsers,
    migratesTo: (version) => isBefore(realm.keycloakVersion, version) && !isBefore(live?.keycloakVersion, version),
    note: (what, where) => places.set(what, (places.get(what) ?? new Set<string>()).add(where)),
  };
  for (const rule of RULES) rule(realm, context);
  // A new object, for which nothing is indexed yet.
  return { realm: { ...realm }, notes: [...places].map(([what, where]) => `${what}: ${formatPlaces([...where])}.`) };
}
