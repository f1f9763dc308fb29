import { destination, pino, type DestinationStream, type Logger } from 'pino';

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

/** Workers share a pipe, which keeps a write of up to 4 kB in one piece. */
const MAX_WRITE_LENGTH = 4000;

/** Writes the lines of one turn of the event loop together. */
function standardOutput(): DestinationStream {
  const stream = destination({ dest: 1, sync: true });
  let lines = '';
  const flush = () => {
    if (lines !== '') stream.write(lines);
    lines = '';
  };
  process.once('exit', flush);
  return {
    write(line) {
      if (lines.length + line.length > MAX_WRITE_LENGTH) flush();
      if (lines === '') setImmediate(flush);
      lines += line;
    },
  };
}

/** JSON lines on standard output. Pass an error as `{ error }`. */
export function createLog(level: string): Log {
  return pino(
    {
      level,
      base: undefined,
      timestamp: pino.stdTimeFunctions.isoTime,
      formatters: { level: (label) => ({ level: label }) },
      serializers: { error: describeError },
    },
    standardOutput(),
  );
}
