import type { KeycloakToken } from '#nest-auth';
import type { RestrictionTables } from './restrictions.tables.js';

export type Restriction = RestrictionTables['account_restrictions'];

interface KeycloakUser {
  readonly enabled?: boolean;
  readonly attributes?: Record<string, string[]>;
}

export const removesLinks = ({ removed_patient_ids, removed_fhir_users }: Restriction): boolean =>
  removed_patient_ids.length > 0 || removed_fhir_users.length > 0;

/** A user as Keycloak would have them, had it taken the change. */
export function restrictUser<T extends KeycloakUser>(user: T, restriction: Restriction | undefined): T {
  if (!restriction) return user;
  const removed = new Map([
    ['fhir_patient_id', restriction.removed_patient_ids],
    ['fhirUser', restriction.removed_fhir_users],
  ]);
  const attributes = Object.entries(user.attributes ?? {}).flatMap(([name, values]) => {
    const kept = values.filter((value) => !removed.get(name)?.includes(value));
    return kept.length > 0 ? [[name, kept] as const] : [];
  });
  return {
    ...user,
    enabled: user.enabled === true && !restriction.deactivated,
    attributes: attributes.length > 0 ? Object.fromEntries(attributes) : undefined,
  };
}

/**
 * A token as Keycloak would have issued it, had it taken the change. Keycloak goes on putting removed links into new
 * tokens, so refusing those would lock the user out. A token from before the removal keeps its claim, and is refused.
 */
export function restrictToken(token: KeycloakToken, restriction: Restriction | undefined): KeycloakToken {
  if (!restriction?.links_removed_at || token.issuedAt * 1000 < restriction.links_removed_at.getTime()) return token;
  const { identity } = token;
  const patientIds = identity.patientIds.filter((id) => !restriction.removed_patient_ids.includes(id));
  const fhirUser = restriction.removed_fhir_users.includes(identity.fhirUser ?? '') ? undefined : identity.fhirUser;
  return { ...token, identity: { ...identity, patientIds, fhirUser } };
}
