import type { PolicyName } from './policy-names.js';
import type { Scope } from './scope.js';

export { POLICY_NAMES, type PolicyName } from './policy-names.js';

/** A policy or a further rule: who holds it, and what it gives on FHIR. */
export interface Rule {
  readonly name: string;
  readonly roles: readonly string[];
  readonly own: readonly string[];
  /** Held by whoever holds all of these. */
  readonly policies: readonly PolicyName[];
  readonly everyone: boolean;
  readonly scopes: readonly Scope[];
  readonly class?: 'patient' | 'directory' | 'admin';
  readonly except: readonly string[];
  readonly searchAcrossPatients: readonly string[];
}

/** A policy file, checked. */
export interface Policy {
  readonly roles: readonly string[];
  readonly policies: Readonly<Record<PolicyName, Rule>>;
  /** The policies, then the further rules. */
  readonly rules: readonly Rule[];
}
