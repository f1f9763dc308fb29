import { Inject, Injectable } from '@nestjs/common';
import { RateLimiterMemory, RateLimiterRes } from 'rate-limiter-flexible';
import { SETTINGS, type Settings } from '../settings/settings.js';
import { ApiError } from './api-error.js';
import type { GatewayRequest } from './caller.js';

const perMinute = (points: number) => new RateLimiterMemory({ points, duration: 60 });

const isWrite = ({ method, url }: GatewayRequest) =>
  !['GET', 'HEAD'].includes(method) && !/^[^?]*\/_search(\?|$)/.test(url);

async function spend(limiter: RateLimiterMemory, key: string, what: string): Promise<void> {
  try {
    await limiter.consume(key);
  } catch (refusal) {
    if (!(refusal instanceof RateLimiterRes)) throw refusal;
    const retryAfterSeconds = Math.max(1, Math.ceil(refusal.msBeforeNext / 1000));
    throw new ApiError(429, `You are over the limit of ${limiter.points} ${what} a minute.`, { retryAfterSeconds });
  }
}

@Injectable()
export class RateLimits {
  private readonly requests: RateLimiterMemory;
  private readonly writes: RateLimiterMemory;
  private readonly anonymous: RateLimiterMemory;

  constructor(@Inject(SETTINGS) { http }: Settings) {
    this.requests = perMinute(http.rateLimit);
    this.writes = perMinute(http.writeRateLimit);
    this.anonymous = perMinute(http.anonymousRateLimit);
  }

  async count(request: GatewayRequest): Promise<void> {
    const caller = request.identity?.id;
    if (caller === undefined) return spend(this.anonymous, request.ip, 'requests without a valid token');
    await spend(this.requests, caller, 'requests');
    if (isWrite(request)) await spend(this.writes, caller, 'writes');
  }
}
