import type { ServerResponse } from 'node:http';
import type { FastifyInstance } from 'fastify';
import { ApiError } from '../errors/api-error.js';
import { isInfrastructure } from './front-door.js';
import type { GatewayRequest } from './gateway-request.js';
import { routePatternOf } from './route-pattern.js';
import { sendError } from './send-error.js';

interface Place {
  readonly response: ServerResponse;
  readonly request: GatewayRequest;
  /** Whose shares it counts against: the token's, and the address's until the token is known to be good. */
  readonly token?: string;
  address?: string;
  readonly since: number;
  /** Where it is in `taken`, while it is. */
  index: number;
}

const CALLERS_SHARE = 3 / 4;
/** After this long, a request that is waiting on its own client gives its place up to one that needs it. */
const SLOW_CLIENT_MS = 2000;
const SWEEP_MS = 250;

/** The last case is a pipelined request, which never reports its end if its connection is lost. */
const waitsOnClient = ({ req, headersSent }: ServerResponse) => !req.complete || headersSent || req.socket.destroyed;

/** The places for requests under way. */
class ConcurrencyLimiter {
  /**
   * Not a Set. V8 links each table that a Set outgrows to the next, entries and all, so once one of them is in the old
   * generation every later request is carried there too.
   */
  private readonly taken: Place[] = [];
  private readonly byCaller = new Map<string, number>();
  private sweptAt = -Infinity;

  constructor(private readonly limit: number) {}

  take(request: GatewayRequest, response: ServerResponse): boolean {
    // The end of a token tells it from others, and is quicker to look up than the whole. The space is in no address.
    const { authorization } = request.headers;
    const token = authorization && ` ${authorization.slice(-32)}`;
    const place: Place = { request, response, token, address: request.ip, since: performance.now(), index: -1 };
    if (!this.hasRoom(place)) {
      if (place.since - this.sweptAt >= SWEEP_MS) this.sweep(place.since);
      if (!this.hasRoom(place)) return false;
    }
    if (response.destroyed) return true;
    place.index = this.taken.push(place) - 1;
    this.count(place.token, 1);
    this.count(place.address, 1);
    response.on('close', () => this.free(place));
    return true;
  }

  private heldBy(caller?: string): number {
    return caller ? (this.byCaller.get(caller) ?? 0) : 0;
  }

  private count(caller: string | undefined, change: number): void {
    if (!caller) return;
    const held = this.heldBy(caller) + change;
    if (held > 0) this.byCaller.set(caller, held);
    else this.byCaller.delete(caller);
  }

  private hasRoom({ token, address }: Place): boolean {
    const held = Math.max(this.heldBy(token), this.heldBy(address));
    return this.taken.length < this.limit && held < this.limit * CALLERS_SHARE;
  }

  private free(place: Place): void {
    if (this.taken[place.index] !== place) return;
    const last = this.taken.pop();
    if (last && last !== place) this.taken[(last.index = place.index)] = last;
    this.count(place.token, -1);
    this.count(place.address, -1);
  }

  private sweep(now: number): void {
    this.sweptAt = now;
    for (const place of [...this.taken]) {
      if (place.request.identity) {
        this.count(place.address, -1);
        place.address = undefined;
      }
      if (now - place.since >= SLOW_CLIENT_MS && waitsOnClient(place.response)) this.free(place);
    }
  }
}

/** Refuses a request for which there is no place, before its token is checked or its body read. */
export function shedOverload(fastify: FastifyInstance, limit: number): void {
  const limiter = new ConcurrencyLimiter(limit);
  const refusal = new ApiError(503, 'The gateway has too many requests under way. Try again.', {
    issue: 'throttled',
    retryAfterSeconds: 1,
  });
  fastify.addHook('onRequest', (request, reply, done) => {
    const hasPlace = limiter.take(request, reply.raw);
    if (isInfrastructure(request) || routePatternOf(request) === '/metrics' || hasPlace) done();
    else sendError(reply, refusal);
  });
}
