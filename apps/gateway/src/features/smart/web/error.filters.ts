import { Catch, type ArgumentsHost, type ExceptionFilter } from '@nestjs/common';
import type { FastifyReply } from 'fastify';
import { ApiError } from '../../../platform/errors/api-error.js';
import { errorPage } from './error-page.js';
import { answersGiven } from './exchange-notes.js';
import { sendPage } from './layout.js';
import { OAuthErrors } from './oauth-error.js';

function begin(errors: OAuthErrors, thrown: unknown, host: ArgumentsHost) {
  const reply = host.switchToHttp().getResponse<FastifyReply>();
  const error = errors.from(thrown, reply.request.id);
  answersGiven.set(reply.raw, { error: error.code, error_description: error.message });
  const retryAfter = thrown instanceof ApiError ? thrown.details.retryAfterSeconds : undefined;
  if (retryAfter) reply.header('retry-after', retryAfter);
  if (error.status === 401) reply.header('www-authenticate', `Bearer error="${error.code}"`);
  return { reply: reply.status(error.status), error, requestId: reply.request.id };
}

/** For the routes that an app calls. */
@Catch()
export class OAuthErrorFilter implements ExceptionFilter {
  constructor(private readonly errors: OAuthErrors) {}

  async catch(thrown: unknown, host: ArgumentsHost): Promise<void> {
    const { reply, error, requestId } = begin(this.errors, thrown, host);
    const body = await this.errors.describe(error, requestId);
    reply.header('pragma', 'no-cache').send(body);
  }
}

/** For the routes that a browser visits. */
@Catch()
export class ErrorPageFilter implements ExceptionFilter {
  constructor(private readonly errors: OAuthErrors) {}

  catch(thrown: unknown, host: ArgumentsHost): void {
    const { reply, error, requestId } = begin(this.errors, thrown, host);
    sendPage(reply, errorPage({ error: error.code, cause: error.message, requestId }));
  }
}
