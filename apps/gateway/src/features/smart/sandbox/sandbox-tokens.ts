import { Injectable } from '@nestjs/common';
import { Broadcast } from '../../../platform/database/broadcast.js';
import { Grants } from '../grants/grants.js';
import { ACCESS_TOKEN, type TokenPayload } from '../grants/smart-tokens.js';
import { SMART_CHANGE } from '../store/changes.js';
import { Records } from '../store/records.js';
import { hashOf } from '../store/secrets.js';
import { CLIENT_PREFIX } from './sandbox-client.js';
import { Traces, type Trace } from './traces.js';

/** The codes and tokens of sandbox launches. Their grant has the launch's id in place of a Keycloak session's. */
@Injectable()
export class SandboxTokens {
  constructor(
    private readonly records: Records,
    private readonly grants: Grants,
    private readonly traces: Traces,
    private readonly broadcast: Broadcast,
  ) {}

  async traceOf(kind: string, secret: string | null): Promise<Trace | undefined> {
    const { clientId, grantId } =
      (secret ? await this.records.find<TokenPayload>(kind, secret) : undefined)?.payload ?? {};
    if (!grantId || !clientId?.startsWith(CLIENT_PREFIX)) return undefined;
    return this.traces.find('id', (await this.grants.find(grantId))?.session_id);
  }

  /** Ends the token that the code gave, so that the app meets a real 401. One from a refresh is left to work. */
  async expireFirst(token: string): Promise<void> {
    const { payload } = (await this.records.find<TokenPayload & { gty?: string }>(ACCESS_TOKEN, token)) ?? {};
    if (payload?.gty !== 'authorization_code' || payload.exp === payload.iat) return;
    const { clientId, grantId, iat } = payload;
    await this.records.put(ACCESS_TOKEN, token, { payload: { ...payload, exp: iat }, seconds: 0, clientId, grantId });
    await this.broadcast.publish(SMART_CHANGE, hashOf(token));
  }
}
