import { isIP } from 'node:net';
import type { Redis } from 'ioredis';
import type { Log } from '../observability/log.js';

const ANSWER_MS = 500;
const RETRY_MS = 1000;

/** ioredis names no host in the handshake, which hosted servers route by, and takes `REDISS://` for plain text. */
function tlsFor({ protocol, hostname }: URL) {
  if (protocol !== 'rediss:') return undefined;
  return isIP(hostname.replace(/^\[|]$/g, '')) ? {} : { servername: hostname };
}

/**
 * A client that never holds a request up. A command fails at once while Redis is away; one that is not answered in
 * time ends the connection, so that the next fail at once too. It keeps trying to connect, from a failed start on.
 */
export async function connectRedis(url: string, log: Log): Promise<Redis> {
  const { Redis } = await import('ioredis');
  const redis = new Redis(url, {
    tls: tlsFor(new URL(url)),
    lazyConnect: true,
    enableOfflineQueue: false,
    autoResendUnfulfilledCommands: false,
    maxRetriesPerRequest: 0,
    connectTimeout: 2000,
    commandTimeout: ANSWER_MS,
    socketTimeout: ANSWER_MS,
    retryStrategy: () => RETRY_MS,
    // After a failover, the same name leads to the new primary.
    reconnectOnError: ({ message }) => message.startsWith('READONLY'),
  });
  let isLost = false;
  redis.on('error', (error) => {
    if (!isLost) log.warn({ error }, 'Redis cannot be used, so this gateway counts rate limits by itself');
    isLost = true;
  });
  redis.on('ready', () => {
    if (isLost) log.info('Redis is back, and counts rate limits again');
    isLost = false;
  });
  await Promise.race([redis.connect().catch(() => undefined), new Promise((resolve) => redis.once('error', resolve))]);
  return redis;
}
