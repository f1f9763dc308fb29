export { describeBulkData, isBulkDataPath, BulkData } from './bulk/bulk-data.js';
export { ExportsModule } from './exports.module.js';
