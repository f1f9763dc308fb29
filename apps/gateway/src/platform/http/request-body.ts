import type { IncomingMessage } from 'node:http';
import { PassThrough, type Transform } from 'node:stream';
import { createBrotliDecompress, createGunzip, createInflate } from 'node:zlib';
import { withFlatMemory } from '../async/flat-memory.js';
import { ApiError } from '../errors/api-error.js';

export interface BodyLimit {
  readonly bytes: number;
  /** The setting that raises it. */
  readonly setting: string;
}

const DECODERS = new Map<string, () => Transform>([
  ['identity', () => new PassThrough()],
  ['gzip', createGunzip],
  ['deflate', createInflate],
  ['br', createBrotliDecompress],
]);

export const mediaTypeOf = (header: string | undefined): string => header?.split(';', 1)[0]?.trim().toLowerCase() ?? '';

const tooLarge = ({ bytes, setting }: BodyLimit) =>
  new ApiError(413, `The body is larger than the limit of ${bytes} bytes (${setting}).`);

async function* decode(request: IncomingMessage, decoder: Transform, limit: BodyLimit): AsyncGenerator<Buffer> {
  let [received, decoded] = [0, 0];
  const count = (chunk: Buffer) => {
    if ((received += chunk.length) > limit.bytes) decoder.destroy(tooLarge(limit));
  };
  if (request.destroyed) decoder.destroy(new Error('aborted'));
  request
    .on('data', count)
    .once('error', (error) => decoder.destroy(error))
    .pipe(decoder);
  try {
    for await (const chunk of withFlatMemory(decoder)) {
      if ((decoded += chunk.length) > limit.bytes) throw tooLarge(limit);
      yield chunk;
    }
  } catch (error) {
    throw error instanceof ApiError
      ? error
      : new ApiError(400, 'The body is cut short, or does not match its Content-Encoding.');
  } finally {
    // The rest is discarded, not refused: a client that is still sending would miss the reply.
    request.off('data', count).unpipe(decoder).resume();
  }
}

/** The body, decompressed. The limit holds both before and after decompression. */
export function streamBody(request: IncomingMessage, limit: BodyLimit): AsyncIterable<Buffer> {
  const decoder = DECODERS.get(request.headers['content-encoding']?.trim().toLowerCase() ?? 'identity');
  if (!decoder) throw new ApiError(415, 'Content-Encoding must be gzip, deflate or br.');
  if (Number(request.headers['content-length']) > limit.bytes) throw tooLarge(limit);
  return decode(request, decoder(), limit);
}

/** The body as text, in its declared charset or else UTF-8, without a byte-order mark. */
export async function readBody(request: IncomingMessage, limit: BodyLimit): Promise<string> {
  const bytes = Buffer.concat(await Array.fromAsync(streamBody(request, limit)));
  const charset = /;\s*charset="?([\w-]{1,30})/i.exec(request.headers['content-type'] ?? '')?.[1] ?? 'utf-8';
  try {
    return new TextDecoder(charset, { fatal: true }).decode(bytes);
  } catch {
    throw new ApiError(400, `The body cannot be read as ${charset}. Send UTF-8.`);
  }
}
