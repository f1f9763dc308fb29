import { Injectable } from '@nestjs/common';
import type { LaunchContext } from '../fields/launch-context.js';
import { Records } from '../store/records.js';
import { hashOf, newSecret } from '../store/secrets.js';

const KIND = 'LaunchHandle';
const SECONDS = 600;

/** How the sandbox plays the user's part: nobody signs in, and consent may be answered for them. */
export interface Script {
  readonly sessionId: string;
  readonly consent: 'ask' | 'allow' | 'narrow' | 'refuse';
}

export interface EhrLaunch {
  readonly userId: string;
  readonly clientId: string;
  readonly tenant: string;
  readonly context: LaunchContext;
  readonly script?: Script;
}

export const BAD_HANDLE = 'launch is unknown, used or expired, or was made for another app';

/** The `launch` values of EHR launches. Each is looked up by its hash, which is all that a stored request keeps. */
@Injectable()
export class LaunchHandles {
  constructor(private readonly records: Records) {}

  async issue(launch: EhrLaunch): Promise<string> {
    const handle = newSecret();
    await this.records.put(KIND, hashOf(handle), { payload: launch, seconds: SECONDS, clientId: launch.clientId });
    return handle;
  }

  async find(hash: string, clientId: string): Promise<EhrLaunch | undefined> {
    const launch = await this.records.findLive<EhrLaunch>(KIND, hash);
    return launch?.clientId === clientId ? launch : undefined;
  }

  use(hash: string): Promise<boolean> {
    return this.records.consume(KIND, hash);
  }
}
