export interface Finding {
  readonly status: 'ok' | 'warn' | 'fail' | 'skip';
  readonly detail: string;
  readonly fix: string | null;
}

export const ok = (detail: string): Finding => ({ status: 'ok', detail, fix: null });
export const skip = (detail: string): Finding => ({ status: 'skip', detail, fix: null });
export const warn = (detail: string, fix: string): Finding => ({ status: 'warn', detail, fix });
export const fail = (detail: string, fix: string): Finding => ({ status: 'fail', detail, fix });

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
