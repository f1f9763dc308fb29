import { setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';

const BYTES_BETWEEN_COLLECTIONS = 4 << 20;

let collect: ((options: { type: 'minor' }) => void) | undefined;
let passed = 0;

/**
 * Passes a stream on, and has V8 drop the spent chunks as it goes. They live outside its heap, so left alone it lets
 * over 100 MB of them pile up first. A minor collection takes about a millisecond.
 */
export async function* withFlatMemory(chunks: AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
  for await (const chunk of chunks) {
    yield chunk;
    if ((passed += chunk.length) < BYTES_BETWEEN_COLLECTIONS) continue;
    passed = 0;
    if (!collect) setFlagsFromString('--expose-gc');
    (collect ??= runInNewContext('gc') as NonNullable<typeof collect>)({ type: 'minor' });
  }
}
