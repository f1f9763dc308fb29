import type { Server, ServerResponse } from 'node:http';
import { setTimeout as sleep } from 'node:timers/promises';
import { Inject, Injectable } from '@nestjs/common';
import { LOG, type Log } from '../observability/log.js';
import { SETTINGS, type Settings } from '../settings/settings.js';

const IDLE_CHECK_MS = 100;

/** Ends the serving of requests. It comes before any other part stops, so that the last requests find them all. */
@Injectable()
export class Drain {
  hasBegun = false;

  constructor(
    @Inject(SETTINGS) private readonly settings: Settings,
    @Inject(LOG) private readonly log: Log,
  ) {}

  async run(server: Server): Promise<void> {
    const { shutdownDelaySeconds, drainSeconds } = this.settings.replicas;
    this.hasBegun = true;
    // Told so in a reply, a client leaves without risking a request on a connection that is being closed.
    server.prependListener('request', (_request, response: ServerResponse) =>
      response.setHeader('connection', 'close'),
    );
    await sleep(shutdownDelaySeconds * 1000);

    // Node closes only the connections that are idle at this moment, and not those that become so.
    const idleCheck = setInterval(() => server.closeIdleConnections(), IDLE_CHECK_MS);
    const deadline = setTimeout(() => {
      this.log.warn('Requests still under way after CHARTGATE_DRAIN_SECONDS are being cut off');
      server.closeAllConnections();
    }, drainSeconds * 1000);
    await new Promise((resolve) => server.close(resolve));
    clearInterval(idleCheck);
    clearTimeout(deadline);
  }
}
