import type { Scope } from './scope.js';

export const POLICY_NAMES = [
  'CanReadPatients',
  'CanWritePatients',
  'CanReadVitals',
  'CanWriteVitals',
  'CanReadConditions',
  'CanWriteConditions',
  'CanReadMedications',
  'CanWriteMedications',
  'CanReadLabs',
  'CanOrderLabs',
  'CanReadClinicalOverviews',
  'CanViewDashboard',
  'CanManageAlerts',
  'CanManageExports',
  'CanDeleteExports',
  'CanManageUsers',
  'CanViewAuditLogs',
] as const;

export type PolicyName = (typeof POLICY_NAMES)[number];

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
