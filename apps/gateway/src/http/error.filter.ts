import { Catch, Inject, type ArgumentsHost, type ExceptionFilter } from '@nestjs/common';
import type { FastifyReply } from 'fastify';
import { LOG, type Log } from '../observability/log.js';
import { ApiError } from './api-error.js';
import { sendError } from './send-error.js';

@Catch()
export class ErrorFilter implements ExceptionFilter {
  constructor(@Inject(LOG) private readonly log: Log) {}

  catch(thrown: unknown, host: ArgumentsHost): void {
    const reply = host.switchToHttp().getResponse<FastifyReply>();
    const error = ApiError.from(thrown);
    if (error.status >= 500) this.log.error({ requestId: reply.request.id, error: error.cause }, error.message);
    if (reply.raw.headersSent) reply.raw.destroy();
    else sendError(reply, error);
  }
}
