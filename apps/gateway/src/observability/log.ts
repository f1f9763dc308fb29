import { pino, type Logger } from 'pino';

export type Log = Logger;

/** The injection token of the {@link Log}. */
export const LOG = Symbol('Log');

/** Parsers and databases quote the data that they fail on, so quoted text and queries are cut from a message. */
function describeError(error: unknown, depth = 0): unknown {
  if (!(error instanceof Error)) return undefined;
  return {
    type: error.constructor.name,
    code: (error as NodeJS.ErrnoException).code,
    message: error.message.replace(/".*"/s, '"…"').replace(/\?\S+/g, '?…').slice(0, 300),
    frames: error.stack?.match(/(?<=^ {4}at ).*/gm)?.slice(0, 6),
    cause: depth < 3 ? describeError(error.cause, depth + 1) : undefined,
  };
}

/** JSON lines on standard output. Pass an error as `{ error }`. */
export function createLog(level: string): Log {
  return pino({
    level,
    base: undefined,
    timestamp: pino.stdTimeFunctions.isoTime,
    formatters: { level: (label) => ({ level: label }) },
    serializers: { error: describeError },
  });
}
