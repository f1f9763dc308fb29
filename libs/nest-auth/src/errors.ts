import { ForbiddenException, ServiceUnavailableException, UnauthorizedException } from '@nestjs/common';
import type { Denied, Identity } from '#access';

/** Says which check a token failed. */
export class AuthenticationError extends UnauthorizedException {
  /** @param identity Whose token it was, if it was once good. */
  constructor(
    message: string,
    readonly identity?: Identity,
  ) {
    super(message);
  }
}

export class AccessDeniedError extends ForbiddenException {
  constructor(readonly decision: Denied) {
    super(decision.message);
  }
}

export class KeysUnavailableError extends ServiceUnavailableException {
  constructor(cause: unknown) {
    super('Keycloak cannot be reached for its signing keys.', { cause });
  }
}
