import type { Dependant } from '../../../platform/keys/dependant.js';
import { sealerOf } from '../../../platform/keys/keyring.js';
import { sealedColumn } from '../../../platform/keys/sealed-column.js';
import { SIGNING_KEYS } from './id-token-keys.js';

export const signingKeys: Dependant = {
  ...sealedColumn({ table: 'smart_signing_keys', column: 'sealed_jwk', key: ['kid'], purpose: SIGNING_KEYS }),
  async forget(db, secretId) {
    for (const { kid, sealed_jwk } of await db.selectFrom('smart_signing_keys').selectAll().execute()) {
      if (!sealed_jwk || sealerOf(sealed_jwk) !== secretId) continue;
      await db
        .updateTable('smart_signing_keys')
        .set({ retired_at: new Date(), sealed_jwk: null })
        .where('kid', '=', kid)
        .execute();
    }
  },
};
