import { once } from 'node:events';
import { pipeline, Readable } from 'node:stream';
import { promisify } from 'node:util';
import { createGunzip } from 'node:zlib';
import yauzl from 'yauzl';
import { InputError } from '#files';
import type { SourceFile } from '../source-item.js';

export const MAX_ARCHIVE_FILES = 50_000;
export const MAX_UNPACKED_BYTES = 20 * 2 ** 30;

const damaged = (name: string, error: unknown) =>
  error instanceof InputError ? error : new InputError(`${name} cannot be unpacked: ${(error as Error).message}.`);

/** What one file may unpack to, with all that is packed within it. */
export class UnpackLimit {
  private left: number;

  constructor(
    private readonly name: string,
    private readonly maxBytes: number,
  ) {
    this.left = maxBytes;
  }

  spend(bytes: number): void {
    if ((this.left -= bytes) < 0)
      throw new InputError(`${this.name} unpacks to more than the limit of ${this.maxBytes} bytes.`);
  }
}

export function gunzipped(file: SourceFile, limit: UnpackLimit): SourceFile {
  // A file may be read several times, and counts once.
  let counted = 0;
  return {
    name: file.name,
    async *open() {
      let size = 0;
      try {
        for await (const chunk of pipeline(
          Readable.from(file.open()),
          createGunzip(),
          () => undefined,
        ) as AsyncIterable<Buffer>) {
          size += chunk.length;
          limit.spend(Math.max(0, size - counted));
          counted = Math.max(counted, size);
          yield chunk;
        }
      } catch (error) {
        throw damaged(file.name, error);
      }
    },
  };
}

async function entriesOf(zip: yauzl.ZipFile, name: string, limit: UnpackLimit): Promise<yauzl.Entry[]> {
  if (zip.entryCount > MAX_ARCHIVE_FILES)
    throw new InputError(`${name} holds more than the limit of ${MAX_ARCHIVE_FILES} files.`);
  const entries: yauzl.Entry[] = [];
  await once(
    zip.on('entry', (entry: yauzl.Entry) => entries.push(entry)),
    'end',
  );
  // yauzl fails an entry that unpacks to more than it declares.
  for (const { uncompressedSize } of entries) limit.spend(uncompressedSize);
  return entries
    .filter(({ fileName }) => !/\/$|(^|\/)(\.|__MACOSX\/)/.test(fileName))
    .sort((a, b) => (a.fileName < b.fileName ? -1 : 1));
}

/** The files in a zip, as streams. Nothing is written to disk, so their names cannot lead anywhere. */
export async function* filesInZip(
  source: string | Buffer,
  name: string,
  limit: UnpackLimit,
): AsyncGenerator<SourceFile> {
  const opening = new Promise<yauzl.ZipFile>((resolve, reject) => {
    const done = (error: Error | null, zip: yauzl.ZipFile) => (error ? reject(error) : resolve(zip));
    if (typeof source === 'string') yauzl.open(source, { autoClose: false }, done);
    else yauzl.fromBuffer(source, done);
  });
  const fail = (error: unknown): never => {
    throw damaged(name, error);
  };
  const zip = await opening.catch(fail);
  try {
    for (const entry of await entriesOf(zip, name, limit).catch(fail)) {
      yield {
        name: `${name}/${entry.fileName}`,
        async *open() {
          try {
            yield* (await promisify<yauzl.Entry, Readable>(zip.openReadStream.bind(zip))(
              entry,
            )) as AsyncIterable<Buffer>;
          } catch (error) {
            fail(error);
          }
        },
      };
    }
  } finally {
    zip.close();
  }
}
