// Imports nothing, because its declarations ship with `chartgate/nest`.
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
