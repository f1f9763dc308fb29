import type { IncomingHttpHeaders } from 'node:http';
import type { Identity, Principal } from '#access';

export interface AuthenticatedRequest {
  readonly url: string;
  readonly headers: IncomingHttpHeaders;
  identity?: Identity;
  principal?: Principal;
}
