import type { Kysely } from 'kysely';
import type { Tables } from '../database/tables.js';
import type { Settings } from '../settings/settings.js';
import type { SecretSettings } from './keyring.js';

export interface KeyContext {
  readonly db: Kysely<Tables>;
  readonly general: SecretSettings;
  readonly jobs: Pick<Settings['jobs'], 'storageDir' | 'home'>;
}

/** Stands for the secret of a file that is not there to say which it needs. */
export const UNREADABLE = 'unreadable';

/** One kind of stored thing that needs the gateway's secret. */
export interface Dependant {
  /** How many need each secret, by its id. */
  count(context: KeyContext): Promise<Map<string, number>>;
  /** Moves to the current secret all that can be opened, beside running gateways, and says how many that was. */
  reseal(context: KeyContext): Promise<number>;
  /** For keys that can be made anew: removes those that a lost secret has sealed. */
  forget?(db: Kysely<Tables>, secretId: string): Promise<void>;
}

export const tally = (ids: string[]): Map<string, number> =>
  new Map([...Map.groupBy(ids, (id) => id)].map(([id, all]) => [id, all.length]));
