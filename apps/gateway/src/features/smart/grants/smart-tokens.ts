import { isDeepStrictEqual } from 'node:util';
import { Injectable } from '@nestjs/common';
import { LRUCache } from 'lru-cache';
import type { Identity } from '#access';
import { AuthenticationError } from '#nest-auth';
import type { Account } from '../../../core/identity/account.js';
import type { AppTokens } from '../../../core/identity/app-access.js';
import { Broadcast } from '../../../platform/database/broadcast.js';
import { Apps, type App } from '../apps/apps.js';
import { scopesIn } from '../scopes.js';
import { SMART_CHANGE } from '../store/changes.js';
import { Records } from '../store/records.js';
import { hashOf } from '../store/secrets.js';
import { Grants, isLive, type Grant } from './grants.js';
import { SmartIdentities } from './smart-identities.js';

/** Both kinds of access token are stored under one kind, so that one read finds either. */
export const ACCESS_TOKEN = 'AccessToken';

/** Bounds the harm of a revocation whose broadcast was lost. */
const CACHE_MS = 30_000;

/** As oidc-provider stores it. `extra.scope` is there when a refresh asked for less than the grant. */
export interface TokenPayload {
  readonly kind: string;
  readonly clientId: string;
  readonly grantId?: string;
  readonly scope?: string;
  readonly extra?: { readonly scope?: string };
  readonly iat: number;
  readonly exp: number;
}

interface Loaded {
  readonly hash: string;
  readonly payload: TokenPayload;
  readonly app: App;
  readonly grant?: Grant;
  readonly loadedAt: number;
  /** Costly to make, as are the rights that are cached by its reference, so it is kept while its sources are equal. */
  derived?: { account?: Account; readonly identity?: Identity };
}

const rowsOf = ({ payload, app, grant }: Loaded) => [payload, app, grant];

export interface LiveToken extends Pick<Loaded, 'payload' | 'grant'> {
  readonly identity: Identity;
}

export const scopesOfToken = ({ scope, extra }: Pick<TokenPayload, 'scope' | 'extra'>): string[] =>
  scopesIn(extra?.scope ?? scope);

/** Turns the gateway's own opaque tokens into identities. */
@Injectable()
export class SmartTokens implements AppTokens {
  private readonly cache = new LRUCache<string, Loaded>({ max: 20_000 });
  private changes = 0;

  constructor(
    private readonly records: Records,
    private readonly apps: Apps,
    private readonly grants: Grants,
    private readonly identities: SmartIdentities,
    private readonly broadcast: Broadcast,
  ) {
    broadcast.subscribe(SMART_CHANGE, (key) => {
      this.changes++;
      for (const [token, { hash, app, grant }] of [...this.cache.entries()])
        if (key === undefined || [hash, app.client_id, grant?.id].includes(key)) this.cache.delete(token);
    });
  }

  async authenticate(token: string): Promise<Identity> {
    const cached = this.cache.get(token);
    if (cached && this.broadcast.listening && performance.now() - cached.loadedAt < CACHE_MS)
      return (await this.check(cached)).identity;
    const changes = this.changes;
    const loaded = await this.load(ACCESS_TOKEN, token);
    if (cached && isDeepStrictEqual(rowsOf(cached), rowsOf(loaded))) loaded.derived = cached.derived;
    // What was read while a revocation came in may be from before it.
    if (changes === this.changes) this.cache.set(token, loaded);
    return (await this.check(loaded)).identity;
  }

  /** An access or refresh token that is good now, or `undefined`. */
  async inspect(token: string): Promise<LiveToken | undefined> {
    const kind = (await this.records.find(ACCESS_TOKEN, token)) ? ACCESS_TOKEN : 'RefreshToken';
    try {
      return await this.check(await this.load(kind, token));
    } catch (error) {
      if (error instanceof AuthenticationError) return undefined;
      throw error;
    }
  }

  private async load(kind: string, token: string): Promise<Loaded> {
    const loadedAt = performance.now();
    const record = await this.records.find<TokenPayload>(kind, token);
    if (!record || record.consumed_at) throw new AuthenticationError('The token is unknown, or has been revoked.');
    const { payload } = record;
    const [app, grant] = await Promise.all([
      this.apps.find(payload.clientId),
      payload.grantId === undefined ? undefined : this.grants.find(payload.grantId),
    ]);
    if (!app) throw new AuthenticationError('The token is revoked: its app is disabled.');
    if (payload.grantId !== undefined && (!grant || grant.revoked_at))
      throw new AuthenticationError('The token is revoked: its approval has been withdrawn.');
    return { hash: hashOf(token), payload, app, grant, loadedAt };
  }

  private async check(loaded: Loaded): Promise<LiveToken> {
    const { payload, app, grant, loadedAt } = loaded;
    if (Date.now() >= payload.exp * 1000 || (grant && !isLive(grant)))
      throw new AuthenticationError('The token has expired.');
    const account = grant && (await this.identities.accountOf(grant, loadedAt));
    if (loaded.derived && isDeepStrictEqual(loaded.derived.account, account)) loaded.derived.account = account;
    else {
      const scopes = scopesOfToken(payload);
      const identity = grant
        ? this.identities.ofGrant(app, grant, account, scopes)
        : this.identities.ofService(app, scopes);
      loaded.derived = { account, identity };
    }
    const { identity } = loaded.derived;
    if (identity) return { identity, payload, grant };
    const cause = grant
      ? 'the account is deactivated or has left the tenant'
      : 'its app is no longer a backend service';
    throw new AuthenticationError(`The token is revoked: ${cause}.`);
  }
}
