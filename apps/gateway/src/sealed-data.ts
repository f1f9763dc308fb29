import { auditChains } from './core/audit/sealed-chains.js';
import { exportParts } from './features/exports/sealed-parts.js';
import { IMPORT_RECORDS } from './features/imports/staging/record-codec.js';
import { signingKeys } from './features/smart/store/sealed-signing-keys.js';
import { sealedColumn } from './platform/keys/sealed-column.js';
import { storedKeys } from './platform/keys/sealed-keys.js';

/** Everything stored that needs `CHARTGATE_SECRET`. A rotation covers what is listed here, and reports it by these names. */
export const sealedData = {
  auditChains,
  exportFiles: exportParts,
  importRecords: sealedColumn({
    table: 'import_records',
    column: 'body',
    key: ['import_id', 'seq'],
    purpose: IMPORT_RECORDS,
  }),
  signingKeys,
  storedKeys,
};

export type SealedKind = keyof typeof sealedData;
