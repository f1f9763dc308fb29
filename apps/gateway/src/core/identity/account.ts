import type { Identity } from '#access';
import type { KeycloakToken } from '#nest-auth';
import type { Restriction } from './restriction.js';

/** What Keycloak says of a user now, as opposed to when a token was issued. */
export interface Account extends Pick<Identity, 'id' | 'username' | 'roles' | 'tenants' | 'patientIds' | 'fhirUser'> {
  readonly enabled: boolean;
  /** Tokens issued before this, in seconds since 1970, have been revoked. */
  readonly notBefore: number;
  readonly sessionIds: ReadonlySet<string>;
  readonly offlineSessionIds: ReadonlySet<string>;
  /** The fields above already allow for it. */
  readonly restriction?: Restriction;
}

/** Why a token no longer holds, if it claims anything that the account has lost. */
export function revocationOf(
  { identity, sessionId, issuedAt }: KeycloakToken,
  account: Account | undefined,
): string | undefined {
  if (!account?.enabled) return 'the account is deactivated';
  const sessionEnded =
    sessionId !== undefined && !account.sessionIds.has(sessionId) && !account.offlineSessionIds.has(sessionId);
  if (sessionEnded || issuedAt < account.notBefore) return 'its session has ended';

  const lost = (key: 'roles' | 'tenants' | 'patientIds') =>
    identity[key].some((value) => !account[key].includes(value));
  if (lost('roles')) return 'the account has lost a role';
  if (lost('tenants')) return 'the account has left a tenant';
  if (lost('patientIds') || (identity.fhirUser ?? account.fhirUser) !== account.fhirUser)
    return "the account's FHIR identity has changed";
  return undefined;
}
