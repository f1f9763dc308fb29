export { conceptText } from './elements/codes.js';
export { displayName } from './elements/names.js';
export { toListRow, isMrn } from './patients/patient-mapping.js';
export { findPatients } from './patients/patient-search.js';
