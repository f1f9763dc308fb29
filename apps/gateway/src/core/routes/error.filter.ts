import { Catch, Inject, type ArgumentsHost, type ExceptionFilter } from '@nestjs/common';
import type { FastifyReply } from 'fastify';
import { ApiError } from '../../platform/errors/api-error.js';
import { sendError } from '../../platform/http/send-error.js';
import { LOG, type Log } from '../../platform/observability/log.js';
import { RouteAuditor } from '../audit/route-auditor.js';

@Catch()
export class ErrorFilter implements ExceptionFilter {
  constructor(
    @Inject(LOG) private readonly log: Log,
    private readonly auditor: RouteAuditor,
  ) {}

  async catch(thrown: unknown, host: ArgumentsHost): Promise<void> {
    const reply = host.switchToHttp().getResponse<FastifyReply>();
    const error = ApiError.from(await this.recorded(thrown, reply));
    if (error.status >= 500) this.log.error({ requestId: reply.request.id, error: error.cause }, error.message);
    if (reply.raw.headersSent) reply.raw.destroy();
    else sendError(reply, error);
  }

  /** Records a refusal, and gives the error to answer with: the trail's own, if it cannot be written. */
  private async recorded(thrown: unknown, { request }: FastifyReply): Promise<unknown> {
    try {
      await this.auditor.afterError(request, thrown);
      return thrown;
    } catch (failure) {
      return failure;
    }
  }
}
