export type { Connection } from './admin-api.js';
export { applyRealm } from './apply.js';
export { type Definition, readDefinition } from './definition.js';
export { exportRealm } from './export.js';
export { formatMarkdown } from './output/markdown.js';
export type { Report } from './output/report.js';
export { formatChanges, formatText, printable } from './output/text.js';
export { type PlanOptions, planRealm } from './plan.js';
export { provisionRealm, shippedOverlay, shippedRealmFile, stackOverlays } from './provision.js';
