import type { Dependant } from './dependant.js';
import { STORED_KEYS } from './key-store.js';
import { sealerOf } from './keyring.js';
import { sealedColumn } from './sealed-column.js';

export const storedKeys: Dependant = {
  ...sealedColumn({ table: 'stored_keys', column: 'sealed', key: ['name'], purpose: STORED_KEYS }),
  async forget(db, secretId) {
    for (const { name, sealed } of await db.selectFrom('stored_keys').selectAll().execute()) {
      if (sealerOf(sealed) === secretId) await db.deleteFrom('stored_keys').where('name', '=', name).execute();
    }
  },
};
