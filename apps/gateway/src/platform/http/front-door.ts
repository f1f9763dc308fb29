import { BlockList, isIPv6 } from 'node:net';
import type { FastifyRequest } from 'fastify';
import { ApiError } from '../errors/api-error.js';
import { routePatternOf } from './route-pattern.js';

/** Dot segments, encoded separators and path parameters: each is read differently by some server down the line. */
const AMBIGUOUS_PATH = /^[^/]|\/(\.|%2e){1,2}(\/|$)|[;\\]|%(2f|5c|3b|25|00)/i;

/** Routes that an orchestrator or Keycloak calls, which an address list or a rate limit must not cut off. */
export const isInfrastructure = (request: FastifyRequest): boolean =>
  /^\/(health|internal)\//.test(routePatternOf(request));

const familyOf = (address: string) => (isIPv6(address) ? 'ipv6' : 'ipv4');

function addressList(ranges: readonly string[]): BlockList {
  const list = new BlockList();
  for (const [address = '', prefix] of ranges.map((range) => range.split('/'))) {
    if (prefix === undefined) list.addAddress(address, familyOf(address));
    else list.addSubnet(address, Number(prefix), familyOf(address));
  }
  return list;
}

/** The checks that come before any route, as a function that gives the refusal if there is one. */
export function frontDoor(
  ipAllowList: readonly string[] | undefined,
): (request: FastifyRequest) => ApiError | undefined {
  const allowed = ipAllowList && addressList(ipAllowList);
  return (request) => {
    if (allowed && !isInfrastructure(request) && !allowed.check(request.ip, familyOf(request.ip))) {
      return new ApiError(403, 'IpAllowList: your address is not on the list.');
    }
    if (AMBIGUOUS_PATH.test(request.url.split('?', 1).join())) {
      return new ApiError(400, 'A path must not contain dot segments, encoded slashes or semicolons.');
    }
    return undefined;
  };
}
