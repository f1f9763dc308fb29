export type { Connection } from './admin-api.js';
export { applyRealm } from './apply.js';
export { type Definition, readDefinition } from './definition.js';
export { exportRealm } from './export.js';
export { type PlanOptions, planRealm } from './plan.js';
export { provisionRealm, shippedOverlay, shippedRealmFile, stackOverlays } from './provision.js';
export { formatChanges, type Report } from './report.js';
