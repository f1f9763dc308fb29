import { Inject, Injectable, UnauthorizedException, type CanActivate, type ExecutionContext } from '@nestjs/common';
import { HttpAdapterHost } from '@nestjs/core';
import { deny } from '#access';
import { Admission, forbidden } from './admission.js';
import { requirementOf } from './decorators.js';
import type { HttpRequest } from './request.js';

/** `ChartgateModule` puts it on every route. A route that declares nothing is denied. */
@Injectable()
export class ChartgateGuard implements CanActivate {
  /** @internal */
  constructor(
    @Inject(Admission) private readonly admission: Admission,
    @Inject(HttpAdapterHost) private readonly host: HttpAdapterHost,
  ) {}

  async canActivate(context: ExecutionContext): Promise<boolean> {
    const requirement = requirementOf(context.getClass(), context.getHandler());
    if (!requirement) throw forbidden(deny('route-undeclared', 'DenyByDefault', 'this route declares no policy.'));
    if (requirement.kind === 'public') return true;
    // In any other kind of call the "request" is a payload, which the sender may fill with anything.
    if (context.getType() !== 'http') throw forbidden(deny('not-served', 'DenyByDefault', 'only HTTP can be checked.'));

    const http = context.switchToHttp();
    const request = http.getRequest<HttpRequest>();
    try {
      request.chartgateUser = await this.admission.admit(request, requirement);
      return true;
    } catch (error) {
      if (error instanceof UnauthorizedException) {
        // RFC 6750, 3.1: a request without credentials gets no error code.
        const challenge = request.headers.authorization ? 'Bearer error="invalid_token"' : 'Bearer';
        this.host.httpAdapter.setHeader(http.getResponse(), 'WWW-Authenticate', challenge);
      }
      throw error;
    }
  }
}
