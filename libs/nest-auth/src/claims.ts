import { DEFAULT_TENANT, tenantsFromGroups, type Identity } from '#access';
import { isId, parseReference, type JsonObject } from '#fhir';
import { AuthenticationError } from './errors.js';
import type { TokenOptions } from './options.js';

/** A Keycloak access token that has passed every check that needs only the token. */
export interface KeycloakToken {
  readonly identity: Identity;
  readonly sessionId?: string;
  /** Seconds since 1970. */
  readonly issuedAt: number;
  readonly expiresAt: number;
  /** By `performance.now()`. Whatever Keycloak said after this, it said after it issued the token. */
  readonly firstSeenAt: number;
}

const strings = (claim: unknown) => [claim].flat().filter((value) => typeof value === 'string');
// Not #fhir's, which needs a later Node: `chartgate/nest` runs on the application's Node, which may be 20.
const isObject = (claim: unknown): claim is JsonObject => typeof claim === 'object' && claim !== null;
const rolesIn = (access: unknown) => (isObject(access) ? strings(access.roles) : []);

export function readClaims(claims: JsonObject, options: TokenOptions): KeycloakToken {
  const { typ, sub, exp, iat, azp, resource_access: byClient } = claims;
  if (typ !== 'Bearer')
    throw new AuthenticationError('The token is of the wrong type: send an access token, not an ID or refresh token.');
  if (typeof exp !== 'number') throw new AuthenticationError('The token has no expiry.');
  if (typeof sub !== 'string' || sub === '') throw new AuthenticationError('The token has no subject.');

  const clientId = typeof azp === 'string' ? azp : '';
  const claimed = [
    claims.realm_access,
    ...(options.roleClients ?? []).map((client) => isObject(byClient) && byClient[client]),
  ].flatMap(rolesIn);
  const identity: Identity = {
    id: sub,
    username: strings(claims.preferred_username)[0] ?? sub,
    clientId,
    roles: options.roles.filter((role) => claimed.includes(role)),
    tenants: options.tenancy ? tenantsFromGroups(strings(claims.groups)) : [DEFAULT_TENANT],
    patientIds: [...new Set(strings(claims.fhir_patient_id).filter(isId))],
    fhirUser: parseReference(strings(claims.fhirUser)[0])?.key,
    scopes: options.firstPartyClients.includes(clientId) ? undefined : (strings(claims.scope)[0]?.split(' ') ?? []),
    context: { patient: strings(claims.patient).find(isId), encounter: strings(claims.encounter).find(isId) },
  };
  return {
    identity,
    sessionId: strings(claims.sid)[0],
    issuedAt: Number(iat ?? 0),
    expiresAt: exp,
    firstSeenAt: performance.now(),
  };
}
