import { lookup } from 'node:dns';
import { BlockList, isIP, type LookupFunction } from 'node:net';
import { LRUCache } from 'lru-cache';
import { Agent, request } from 'undici';

const MAX_BYTES = 64 * 1024;
const TIMEOUT_MS = 5000;
const MAX_CACHE_SECONDS = 3600;

/** Its message is safe to show: it says nothing of what answers at an address. */
export class KeySetError extends Error {}

const PRIVATE = 'jwks_uri leads to a private address, and its origin is not in CHARTGATE_SMART_PRIVATE_JWKS_ORIGINS';

function subnets(family: 'ipv4' | 'ipv6', ranges: string): BlockList {
  const list = new BlockList();
  for (const [network = '', bits] of ranges.split(/\s+/).map((range) => range.split('/')))
    list.addSubnet(network, Number(bits), family);
  return list;
}

// From IANA's special-purpose address registries. In IPv6, whatever lies outside global unicast is refused.
const SPECIAL_V4 = subnets(
  'ipv4',
  `0.0.0.0/8 10.0.0.0/8 100.64.0.0/10 127.0.0.0/8 169.254.0.0/16 172.16.0.0/12 192.0.0.0/24 192.0.2.0/24
   192.88.99.0/24 192.168.0.0/16 198.18.0.0/15 198.51.100.0/24 203.0.113.0/24 224.0.0.0/3`,
);
const GLOBAL_V6 = subnets('ipv6', '2000::/3');
const SPECIAL_V6 = subnets('ipv6', '2001::/23 2001:db8::/32 2002::/16 3fff::/20');

export const isPublicAddress = (address: string): boolean =>
  isIP(address) === 4
    ? !SPECIAL_V4.check(address)
    : GLOBAL_V6.check(address, 'ipv6') && !SPECIAL_V6.check(address, 'ipv6');

/** The addresses that are checked are the ones that are connected to, so a name cannot change in between. */
const publicLookup: LookupFunction = (hostname, options, done) =>
  lookup(hostname, { ...options, all: true }, (error, found) => {
    if (error) done(error, []);
    else if (found.every(({ address }) => isPublicAddress(address))) done(null, found);
    else done(new KeySetError(PRIVATE), []);
  });

export function freshSeconds(cacheControl: string, age: number): number {
  if (/no-store|no-cache/i.test(cacheControl)) return 0;
  return Math.min(Number(/(?:^|[,\s])max-age=(\d+)/i.exec(cacheControl)?.[1] ?? 0) - age, MAX_CACHE_SECONDS);
}

/** Fetches apps' JWKS URLs. It follows no redirect, and keeps a set no longer than its Cache-Control allows. */
export class ClientKeySets {
  private readonly cached = new LRUCache<string, string>({ max: 500 });
  private readonly trusted = new Agent({ maxResponseSize: MAX_BYTES });
  private readonly guarded = new Agent({
    maxResponseSize: MAX_BYTES,
    connect: { lookup: publicLookup, autoSelectFamily: true },
  });

  constructor(private readonly privateOrigins: readonly string[] = []) {}

  async get(url: URL): Promise<string> {
    try {
      return this.cached.get(url.href) ?? (await this.load(url));
    } catch (cause) {
      if (cause instanceof KeySetError) throw cause;
      throw new KeySetError(`jwks_uri did not give a reply of at most ${MAX_BYTES} bytes in ${TIMEOUT_MS} ms`, {
        cause,
      });
    }
  }

  private async load(url: URL): Promise<string> {
    const trusted = this.privateOrigins.includes(url.origin);
    const literal = url.hostname.replace(/^\[|\]$/g, '');
    if (!trusted && (url.protocol !== 'https:' || (isIP(literal) && !isPublicAddress(literal))))
      throw new KeySetError(PRIVATE);

    const { statusCode, headers, body } = await request(url, {
      dispatcher: trusted ? this.trusted : this.guarded,
      headers: { accept: 'application/json' },
      signal: AbortSignal.timeout(TIMEOUT_MS),
    });
    const text = await body.text();
    if (statusCode !== 200) throw new KeySetError(`jwks_uri answered ${statusCode}; redirects are not followed`);
    const seconds = freshSeconds(String(headers['cache-control']), Number(headers.age ?? 0));
    if (seconds > 0) this.cached.set(url.href, text, { ttl: seconds * 1000 });
    return text;
  }
}
