import type { IncomingHttpHeaders } from 'node:http';
import { promisify } from 'node:util';
import { gunzip, gunzipSync } from 'node:zlib';
import type { Dispatcher } from 'undici';
import { ApiError } from '../../../platform/errors/api-error.js';
import { tooLate } from './failures.js';

export interface WholeReply {
  readonly status: number;
  readonly headers: IncomingHttpHeaders;
  readonly bytes: Buffer;
}

/** Up to this size, inflating takes less time than handing it to another thread. */
const SMALL_GZIP_BYTES = 16_384;
const gunzipAside = promisify(gunzip);

const tooLarge = (maxBytes: number) =>
  new ApiError(502, `The FHIR server's reply is over the limit of ${maxBytes} bytes. Ask for a smaller page.`, {
    issue: 'too-costly',
  });

/** Gathers a reply with no stream in between, which would cost more than all the checks on it. */
export function gather(
  pool: Dispatcher,
  options: Dispatcher.DispatchOptions,
  maxBytes: number,
  signal?: AbortSignal,
): Promise<WholeReply> {
  return new Promise((resolve, reject) => {
    const chunks: Buffer[] = [];
    let [status, size, headers]: [number, number, IncomingHttpHeaders] = [0, 0, {}];
    let started: Dispatcher.DispatchController | undefined;
    const hangUp = () => started?.abort(new Error('The caller hung up'));
    signal?.addEventListener('abort', hangUp);
    // undici's own limits leave out the wait for a connection, and begin again with every byte. An upload that is
    // streamed goes at its caller's pace, so it has only those.
    let late: ApiError | undefined;
    const giveUp = () => {
      reject((late = tooLate()));
      started?.abort(late);
    };
    const isTimed = options.headersTimeout && typeof options.body !== 'object';
    const timer = isTimed ? setTimeout(giveUp, options.headersTimeout ?? 0) : undefined;
    pool.dispatch(options, {
      onRequestStart(controller) {
        started = controller;
        if (late) controller.abort(late);
        else if (signal?.aborted) hangUp();
      },
      onResponseStart(_controller, statusCode, given) {
        [status, headers] = [statusCode, given];
      },
      onResponseData(controller, chunk) {
        if ((size += chunk.length) > maxBytes) controller.abort(tooLarge(maxBytes));
        else chunks.push(chunk);
      },
      onResponseEnd() {
        clearTimeout(timer);
        signal?.removeEventListener('abort', hangUp);
        resolve({ status, headers, bytes: Buffer.concat(chunks) });
      },
      onResponseError(_controller, error) {
        clearTimeout(timer);
        signal?.removeEventListener('abort', hangUp);
        reject(error);
      },
    });
  });
}

export async function inflate(bytes: Buffer, maxBytes: number): Promise<Buffer> {
  // A gzip stream ends with the size of its content, which saves making room for it piece by piece.
  const stated = bytes.length > 4 ? bytes.readUInt32LE(bytes.length - 4) : 0;
  const options = { maxOutputLength: maxBytes, chunkSize: Math.min(stated + 1024, 1 << 20) };
  try {
    return bytes.length <= SMALL_GZIP_BYTES ? gunzipSync(bytes, options) : await gunzipAside(bytes, options);
  } catch (error) {
    throw (error as NodeJS.ErrnoException).code === 'ERR_BUFFER_TOO_LARGE' ? tooLarge(maxBytes) : error;
  }
}
