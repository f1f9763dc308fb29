import cluster from 'node:cluster';
import { Inject, Injectable, type OnApplicationShutdown, type OnModuleInit } from '@nestjs/common';
import type { Redis } from 'ioredis';
import { RateLimiterCluster, RateLimiterMemory, RateLimiterRedis } from 'rate-limiter-flexible';
import type { GatewayRequest } from '../http/gateway-request.js';
import { LOG, type Log } from '../observability/log.js';
import { SETTINGS, type Settings } from '../settings/settings.js';
import { Allowance } from './allowance.js';
import { connectRedis } from './redis.js';

const PRIMARY_WAIT_MS = 1000;

const isWrite = ({ method, url }: GatewayRequest) =>
  method !== 'GET' && method !== 'HEAD' && !/^[^?]*\/_search(\?|$)/.test(url);

/** Counted in Redis if it answers; failing that by the primary, for all its workers; failing that in this process. */
@Injectable()
export class RateLimits implements OnModuleInit, OnApplicationShutdown {
  private redis?: Redis;
  private requests!: Allowance;
  private writes!: Allowance;
  private anonymous!: Allowance;

  constructor(
    @Inject(SETTINGS) private readonly settings: Settings,
    @Inject(LOG) private readonly log: Log,
  ) {}

  async onModuleInit(): Promise<void> {
    const { http, replicas } = this.settings;
    if (replicas.redisUrl) this.redis = await connectRedis(replicas.redisUrl, this.log);
    this.requests = this.perMinute('requests', http.rateLimit, 'requests');
    this.writes = this.perMinute('writes', http.writeRateLimit, 'writes');
    this.anonymous = this.perMinute('anonymous', http.anonymousRateLimit, 'requests without a valid token');
  }

  onApplicationShutdown(): void {
    this.redis?.disconnect();
  }

  /** Throws a 429 or rejects with one. Gives a promise only when there is something to wait for. */
  count(request: GatewayRequest): Promise<void> | undefined {
    const caller = request.identity?.id;
    if (caller === undefined) return this.anonymous.spend(request.ip);
    const waiting = this.requests.spend(caller);
    if (!isWrite(request)) return waiting;
    return waiting ? waiting.then(() => this.writes.spend(caller)) : this.writes.spend(caller);
  }

  private perMinute(name: string, points: number, what: string): Allowance {
    const options = { keyPrefix: `chartgate:rate:${name}`, points, duration: 60 };
    return new Allowance(points, what, [
      ...(this.redis ? [new RateLimiterRedis({ ...options, storeClient: this.redis })] : []),
      ...(cluster.isWorker ? [new RateLimiterCluster({ ...options, timeoutMs: PRIMARY_WAIT_MS })] : []),
      new RateLimiterMemory(options),
    ]);
  }
}
