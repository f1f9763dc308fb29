import { PassThrough, Readable } from 'node:stream';
import { ZipFile } from 'yazl';
import type { ExportFiles } from '../export-files.js';
import type { ExportRow } from '../export.tables.js';
import { csvHeader, csvRows } from './csv.js';
import { linesIn, resourcesIn } from './ndjson.js';

const PART_BYTES = 1 << 20;

async function* bundle(job: ExportRow, files: ExportFiles, types: string[]): AsyncGenerator<Buffer> {
  yield Buffer.from(
    JSON.stringify({ resourceType: 'Bundle', type: 'collection', timestamp: job.transaction_time }).slice(0, -1),
  );
  let separator = ',"entry":[\n';
  for await (const chunk of await files.read(job, types)) {
    const entries = linesIn(chunk).map((line) => {
      const { resourceType, id } = JSON.parse(line) as { resourceType: string; id: string };
      return `{"fullUrl":${JSON.stringify(`${job.plan.base}/${resourceType}/${id}`)},"resource":${line}}`;
    });
    yield Buffer.from(separator + entries.join(',\n'));
    separator = ',\n';
  }
  yield Buffer.from(types.length > 0 ? '\n]}\n' : '}\n');
}

async function* csv(job: ExportRow, files: ExportFiles, type: string): AsyncGenerator<string> {
  yield csvHeader(type);
  for await (const chunk of await files.read(job, [type])) yield csvRows(type, resourcesIn(chunk));
}

function zipOfCsv(job: ExportRow, files: ExportFiles, types: string[]): AsyncIterable<Buffer> {
  const [zip, output] = [new ZipFile(), new PassThrough()];
  const fail = (error: Error) => output.destroy(error);
  zip.on('error', fail).outputStream.pipe(output);
  for (const type of new Set([...job.plan.types, ...types])) {
    zip.addReadStreamLazy(`${type}.csv`, { mtime: job.transaction_time }, (give) =>
      give(null, Readable.from(csv(job, files, type), { objectMode: false }).on('error', fail)),
    );
  }
  zip.end();
  return output;
}

async function* inParts(chunks: AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
  let [held, size]: [Buffer[], number] = [[], 0];
  for await (const chunk of chunks) {
    held.push(chunk);
    if ((size += chunk.length) < PART_BYTES) continue;
    yield Buffer.concat(held);
    [held, size] = [[], 0];
  }
  if (size > 0) yield Buffer.concat(held);
}

/** The file to download, made from the job's NDJSON. That format needs none. */
export async function assemble(job: ExportRow, files: ExportFiles): Promise<AsyncIterable<Buffer> | undefined> {
  if (job.plan.format === 'ndjson') return undefined;
  const types = (await files.outputs(job)).map(({ type }) => type);
  return inParts((job.plan.format === 'json' ? bundle : zipOfCsv)(job, files, types));
}
