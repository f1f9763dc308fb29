import { z } from 'zod';
import { defaulted, integer, optional, secret } from './setting.js';

export const replicaSettings = {
  workers: defaulted(
    'CHARTGATE_WORKERS',
    integer(1, 64),
    '1',
    'Processes that `chartgate serve` runs on its port. `--workers` overrides it.',
  ),
  redisUrl: secret(
    optional(
      'CHARTGATE_REDIS_URL',
      z.url({ protocol: /^rediss?$/, error: 'must be a redis:// or rediss:// URL' }),
      'A Redis in which gateways count rate limits together. Without one, each counts by itself.',
    ),
  ),
  maxRequests: defaulted(
    'CHARTGATE_MAX_CONCURRENT_REQUESTS',
    integer(4),
    '1000',
    'Requests under way in one process, of which one caller may have three quarters. Further ones get a 503.',
  ),
  shutdownDelaySeconds: defaulted(
    'CHARTGATE_SHUTDOWN_DELAY_SECONDS',
    integer(0, 3600),
    '0',
    'How long after SIGTERM new requests are still served, while `/health/ready` tells the load balancer to stop.',
  ),
  drainSeconds: defaulted(
    'CHARTGATE_DRAIN_SECONDS',
    integer(1, 3600),
    '10',
    'How long requests under way then have to finish.',
  ),
};
