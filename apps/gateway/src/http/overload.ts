import type { ServerResponse } from 'node:http';
import type { FastifyInstance } from 'fastify';
import { ApiError } from './api-error.js';
import { isInfrastructure } from './front-door.js';
import { sendError } from './send-error.js';

interface Place {
  readonly response: ServerResponse;
  readonly caller: string;
  readonly since: number;
}

const CALLERS_SHARE = 3 / 4;
/** After this long, a request that is waiting on its own client gives its place up to one that needs it. */
const SLOW_CLIENT_MS = 2000;
const SWEEP_MS = 250;

/** The last case is a pipelined request, which never reports its end if its connection is lost. */
const waitsOnClient = ({ req, headersSent }: ServerResponse) => !req.complete || headersSent || req.socket.destroyed;

/** The places for requests under way. */
class Places {
  private readonly taken = new Set<Place>();
  private readonly byCaller = new Map<string, number>();
  private sweptAt = -Infinity;

  constructor(private readonly limit: number) {}

  take(caller: string, response: ServerResponse): boolean {
    const now = performance.now();
    if (!this.hasRoom(caller)) {
      if (now - this.sweptAt >= SWEEP_MS) this.sweep(now);
      if (!this.hasRoom(caller)) return false;
    }
    if (response.destroyed) return true;
    const place = { response, caller, since: now };
    this.taken.add(place);
    this.byCaller.set(caller, this.heldBy(caller) + 1);
    response.on('close', () => this.free(place));
    return true;
  }

  private heldBy(caller: string): number {
    return this.byCaller.get(caller) ?? 0;
  }

  private hasRoom(caller: string): boolean {
    return this.taken.size < this.limit && this.heldBy(caller) < this.limit * CALLERS_SHARE;
  }

  private free(place: Place): void {
    if (!this.taken.delete(place)) return;
    const held = this.heldBy(place.caller) - 1;
    if (held > 0) this.byCaller.set(place.caller, held);
    else this.byCaller.delete(place.caller);
  }

  private sweep(now: number): void {
    this.sweptAt = now;
    for (const place of this.taken) {
      if (now - place.since < SLOW_CLIENT_MS) return;
      if (waitsOnClient(place.response)) this.free(place);
    }
  }
}

/** Refuses a request for which there is no place, before its token is checked or its body read. */
export function shedOverload(fastify: FastifyInstance, limit: number): void {
  const places = new Places(limit);
  const refusal = new ApiError(503, 'The gateway has too many requests under way. Try again.', {
    issue: 'throttled',
    retryAfterSeconds: 1,
  });
  fastify.addHook('onRequest', (request, reply, done) => {
    // The end of a token tells it from others, and is quicker to look up than the whole.
    const caller = request.headers.authorization?.slice(-32) ?? request.ip;
    if (places.take(caller, reply.raw) || isInfrastructure(request) || request.routeOptions.url === '/metrics') done();
    else sendError(reply, refusal);
  });
}
