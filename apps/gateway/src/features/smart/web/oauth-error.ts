import { Inject, Injectable } from '@nestjs/common';
import { ApiError } from '../../../platform/errors/api-error.js';
import { LOG, type Log } from '../../../platform/observability/log.js';
import { SETTINGS, type Settings } from '../../../platform/settings/settings.js';
import { Secrets } from '../store/secrets.js';
import { smartUrls } from '../urls.js';

/** An error with its code from RFC 6749 or a kindred specification, and a message that is safe for the developer. */
export class OAuthError extends Error {
  constructor(
    readonly code: string,
    message: string,
    readonly status = 400,
  ) {
    super(message);
  }
}

export interface Failure {
  readonly error: string;
  readonly cause: string;
  readonly requestId: string;
}

const MAX_CAUSE = 400;

/** RFC 6749, 5.2, allows a description few characters. */
const printable = (text: string) => text.replaceAll('"', "'").replace(/[^ -[\]-~]/g, '?');

@Injectable()
export class OAuthErrors {
  constructor(
    @Inject(SETTINGS) private readonly settings: Settings,
    @Inject(LOG) private readonly log: Log,
    private readonly secrets: Secrets,
  ) {}

  /** Gives any error an OAuth code. One that is the gateway's fault is logged. */
  from(thrown: unknown, requestId: string): OAuthError {
    if (thrown instanceof OAuthError) return thrown;
    const { status, message, cause } = ApiError.from(thrown);
    if (status >= 500) this.log.error({ requestId, error: cause }, message);
    const codes: Record<number, string | undefined> = {
      401: 'invalid_token',
      403: 'access_denied',
      500: 'server_error',
    };
    const code = codes[status] ?? (status > 500 || status === 429 ? 'temporarily_unavailable' : 'invalid_request');
    return new OAuthError(code, message, status);
  }

  /** The cause travels sealed in `error_uri`: nothing is stored, and nobody can put their own words on the page. */
  async describe({ code, message }: OAuthError, requestId: string) {
    const failure: Failure = { error: code, cause: message.slice(0, MAX_CAUSE), requestId };
    const page = `${smartUrls(this.settings.http.publicUrl).issuer}/error`;
    return {
      error: code,
      error_description: printable(failure.cause),
      error_uri: `${page}?detail=${await this.secrets.seal('error', failure)}`,
    };
  }

  read(detail: string | null): Promise<Failure | undefined> {
    return this.secrets.open<Failure>('error', detail);
  }
}
