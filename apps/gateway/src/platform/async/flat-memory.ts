import { setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';

const BYTES_BETWEEN_COLLECTIONS = 4 << 20;

let collect: ((options: { type: 'minor' }) => void) | undefined;
let passed = 0;

/**
 * Has V8 drop spent buffers as a long transfer goes. They live outside its heap, so left alone it lets over 100 MB of
 * them pile up first. A minor collection takes about a millisecond.
 */
export function releaseSpent(bytes: number): void {
  if ((passed += bytes) < BYTES_BETWEEN_COLLECTIONS) return;
  passed = 0;
  if (!collect) setFlagsFromString('--expose-gc');
  (collect ??= runInNewContext('gc') as NonNullable<typeof collect>)({ type: 'minor' });
}

export async function* withFlatMemory(chunks: AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
  for await (const chunk of chunks) {
    yield chunk;
    releaseSpent(chunk.length);
  }
}
