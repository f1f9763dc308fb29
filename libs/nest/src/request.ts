import type { IncomingHttpHeaders } from 'node:http';
import type { ChartgateUser } from './user.js';

/** @internal What Express and Fastify agree on. */
export interface HttpRequest {
  readonly headers: IncomingHttpHeaders;
  readonly params?: Readonly<Record<string, unknown>>;
  /** Not `user`, which is the application's. */
  chartgateUser?: ChartgateUser;
}
