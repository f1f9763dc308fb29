import type { PolicyName } from '../../access/src/policy-names.js';

/** The caller, at work in one of their tenants. */
export interface ChartgateUser {
  /** The Keycloak user id. */
  readonly id: string;
  readonly username: string;
  /** Limit every query to it. */
  readonly tenant: string;
  /** Those of the token's roles that the policy file knows. */
  readonly roles: readonly string[];
  /** The patients that the account is linked to. */
  readonly patientIds: readonly string[];
  /** A relative reference, such as `Practitioner/123`. */
  readonly fhirUser?: string;
  /** Whether the caller holds the policy for this patient or, given none, for every patient of the tenant. */
  can(policy: PolicyName, patientId?: string): boolean;
}
