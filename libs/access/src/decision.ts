export type DenialReason =
  | 'account-disabled'
  | 'absent'
  | 'policy-missing'
  | 'role-missing'
  | 'scope-missing'
  | 'first-party-only'
  | 'patient-claim-missing'
  | 'patient-not-permitted'
  | 'filter-not-met'
  | 'hop-not-readable'
  | 'patient-not-named'
  | 'tenant-missing'
  | 'tenant-not-permitted'
  | 'restricted-caller'
  | 'account-protected'
  | 'not-served'
  | 'route-undeclared';

export interface Allowed {
  readonly allowed: true;
  readonly rule: string;
}

export interface Denied {
  readonly allowed: false;
  readonly reason: DenialReason;
  readonly rule: string;
  /** Safe for the caller: it speaks of their rights and their request, never of stored data. */
  readonly message: string;
}

/** The error, the audit record and the explanation are all made from this one value. */
export type Decision<Obligations = unknown> = (Allowed & Obligations) | Denied;

export const deny = (reason: DenialReason, rule: string, cause: string): Denied => ({
  allowed: false,
  reason,
  rule,
  message: `${rule}: ${cause}`,
});
