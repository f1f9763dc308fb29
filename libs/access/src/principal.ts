/** Who a verified token speaks for, whichever kind of token it is. Never mutated: rights are cached by reference. */
export interface Identity {
  /** The Keycloak user id, or the client id of a backend service. */
  readonly id: string;
  readonly username: string;
  readonly clientId: string;
  readonly roles: readonly string[];
  readonly tenants: readonly string[];
  /** The `fhir_patient_id` claim. */
  readonly patientIds: readonly string[];
  /** A relative reference, such as `Practitioner/123`. */
  readonly fhirUser?: string;
  /** Absent for a first-party client, which has its user's full rights. */
  readonly scopes?: readonly string[];
  /** The approval behind a user's SMART token. */
  readonly grantId?: string;
  /** The SMART launch context, as bare ids. */
  readonly context?: { readonly patient?: string; readonly encounter?: string };
}

/** An identity at work in one of its tenants. */
export interface Principal extends Identity {
  readonly tenant: string;
}
