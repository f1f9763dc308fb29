import { Inject, Injectable } from '@nestjs/common';
import { LRUCache } from 'lru-cache';
import { LastGood, SigningKeys } from '#nest-auth';
import { Broadcast } from '../../platform/database/broadcast.js';
import { SETTINGS, type Settings } from '../../platform/settings/settings.js';
import { AccountReader } from './account-reader.js';
import type { Account } from './account.js';

export const ACCOUNT_CHANGE = 'account';

/** How long a state is trusted while reports of changes could be missed. Asking at every request would swamp Keycloak. */
const UNHEARD_MS = 1000;

/**
 * The current state of accounts. A state is dropped when the gateway or Keycloak's listener reports a change, and
 * asked for again after a short while in any case, which is what bounds revocation where there is no listener.
 */
@Injectable()
export class Accounts {
  private readonly states = new LRUCache<string, LastGood<Account | undefined>>({ max: 20_000 });

  constructor(
    @Inject(SETTINGS) private readonly settings: Settings,
    private readonly reader: AccountReader,
    private readonly broadcast: Broadcast,
    keys: SigningKeys,
  ) {
    broadcast.subscribe(ACCOUNT_CHANGE, (userId) => {
      if (userId !== undefined) return void this.states.delete(userId);
      this.states.clear();
      keys.forget();
    });
  }

  /** @param since Accept only a state that was asked for at or after this `performance.now()`. */
  get(userId: string, since?: number): Promise<Account | undefined> {
    let state = this.states.get(userId);
    if (!state) {
      const { accountCheckSeconds, outageGraceSeconds } = this.settings.keycloak;
      const times = { freshMs: accountCheckSeconds * 1000, graceMs: outageGraceSeconds * 1000, minIntervalMs: 0 };
      state = new LastGood(() => this.reader.read(userId), times);
      this.states.set(userId, state);
    }
    return state.get(this.broadcast.listening ? since : Math.max(since ?? 0, performance.now() - UNHEARD_MS));
  }

  /** Call it after changing a user in Keycloak. With no id, anything in the realm may have changed. */
  changed(userId?: string): Promise<void> {
    return this.broadcast.publish(ACCOUNT_CHANGE, userId);
  }
}
