import { createReadStream, readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { fileFailure, InputError } from '#files';
import { readCcda } from '../ccda/document.js';
import type { ReadOptions, SourceFile, SourceItem } from '../source-item.js';
import { readCsv } from '../tables/csv.js';
import { filesInZip, gunzipped, MAX_UNPACKED_BYTES, UnpackLimit } from './archives.js';
import { readJson, readNdjson } from './fhir-json.js';
import { linesOf } from '../text.js';

type Reader = (file: SourceFile, options: ReadOptions) => AsyncIterable<SourceItem>;

const READERS: [RegExp, Reader][] = [
  [/\.(ndjson|jsonl)(\.gz)?$/i, readNdjson],
  [/\.json(\.gz)?$/i, readJson],
  [/\.(xml|cda|ccda?)(\.gz)?$/i, readCcda],
  [/\.(csv|tsv)(\.gz)?$/i, readCsv],
];
/** An upload is unpacked by the gateway, in one request. */
const MAX_UNPACKED_UPLOAD_BYTES = 2 ** 30;

async function readerByContent(file: SourceFile, options: ReadOptions): Promise<Reader> {
  for await (const line of linesOf(file, options)) {
    if (line.trim() !== '') return /^\s*[[{]/.test(line) ? readJson : /^\s*</.test(line) ? readCcda : readCsv;
  }
  return readCsv;
}

/** A file that was named is read whatever it is called. One found in a folder or archive must have a known ending. */
async function* readOne(
  packed: SourceFile,
  options: ReadOptions,
  named: boolean,
  limit: UnpackLimit,
): AsyncGenerator<SourceItem> {
  const file = /\.gz$/i.test(packed.name) ? gunzipped(packed, limit) : packed;
  const reader =
    READERS.find(([pattern]) => pattern.test(file.name))?.[1] ??
    (named ? await readerByContent(file, options) : undefined);
  if (reader) yield* reader(file, options);
  else yield { file: file.name, line: 0, note: 'Skipped: its name does not end in .ndjson, .json, .xml or .csv' };
}

async function* readAny(
  name: string,
  content: string | Buffer,
  options: ReadOptions,
  named: boolean,
  maxBytes: number,
): AsyncGenerator<SourceItem> {
  const limit = new UnpackLimit(name, maxBytes);
  if (/\.zip$/i.test(name)) {
    for await (const file of filesInZip(content, name, limit)) yield* readOne(file, options, false, limit);
  } else {
    yield* readOne(
      { name, open: () => (typeof content === 'string' ? createReadStream(content) : [content]) },
      options,
      named,
      limit,
    );
  }
}

/** A file that has been uploaded. */
export const readFile = (
  name: string,
  content: Buffer,
  options: ReadOptions,
  maxBytes = MAX_UNPACKED_UPLOAD_BYTES,
): AsyncIterable<SourceItem> => readAny(name, content, options, true, maxBytes);

function filesAt(path: string): { path: string; named: boolean }[] {
  try {
    if (!statSync(path).isDirectory()) return [{ path, named: true }];
    const names = readdirSync(path, { recursive: true, encoding: 'utf8' }).filter((name) => !/(^|[\\/])\./.test(name));
    const files = names
      .sort()
      .map((name) => join(path, name))
      .filter((file) => statSync(file).isFile());
    if (files.length === 0) throw new InputError(`${path}: the folder has no files.`);
    return files.map((file) => ({ path: file, named: false }));
  } catch (error) {
    throw fileFailure(path, error);
  }
}

/** Files and folders. Every path is looked at now, so that a wrong one stops the import before it begins. */
export function readPaths(paths: readonly string[], options: ReadOptions): AsyncIterable<SourceItem> {
  const files = paths.flatMap(filesAt);
  return (async function* () {
    for (const { path, named } of files) {
      try {
        yield* readAny(path, path, options, named, MAX_UNPACKED_BYTES);
      } catch (error) {
        throw fileFailure(path, error);
      }
    }
  })();
}
