export interface Finding {
  readonly status: 'ok' | 'warn' | 'fail' | 'skip';
  readonly detail: string;
  readonly fix: string | null;
}

export const ok = (detail: string): Finding => ({ status: 'ok', detail, fix: null });
export const skip = (detail: string): Finding => ({ status: 'skip', detail, fix: null });
export const warn = (detail: string, fix: string): Finding => ({ status: 'warn', detail, fix });

/** OpenSSL's words for a certificate whose signer is not known. They have one fix, whichever server showed it. */
const UNTRUSTED = /unable to verify the first certificate|unable to get local issuer|self.signed certificate/;
const TRUST_IT =
  "Name your CA's certificate in NODE_EXTRA_CA_CERTS, in the environment: Node does not read it from .env.";

export const fail = (detail: string, fix: string): Finding => ({
  status: 'fail',
  detail,
  fix: UNTRUSTED.test(detail) ? TRUST_IT : fix,
});

/** The innermost cause, which is the one that names a refused connection or a bad certificate. */
export function causeOf(error: unknown): string {
  const { cause, message, code } = error as NodeJS.ErrnoException;
  return typeof cause === 'object' && cause !== null ? causeOf(cause) : message || (code ?? 'no reason was given');
}

/** How far a server's clock is ahead of this machine's, in seconds, less all that the call's duration could explain. */
export function skewOf(serverMs: number, sentAt: number, receivedAt = Date.now()): number {
  // A server may give whole seconds.
  return Math.round((Math.max(serverMs - receivedAt, 0) + Math.min(serverMs + 1000 - sentAt, 0)) / 1000);
}
