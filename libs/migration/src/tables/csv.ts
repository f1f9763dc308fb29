import { pipeline, Readable } from 'node:stream';
import { CsvError, parse } from 'csv-parse';
import { InputError } from '#files';
import { linesOf } from '../readers/text.js';
import type { ReadOptions, SourceFile, SourceItem } from '../source-item.js';
import { asHeader, MAX_ROWS_ABOVE_HEADER, noHeader, readTable, type Row } from './table.js';

const DELIMITERS = [',', ';', '\t', '|'];
const MAX_ROW_BYTES = 1 << 20;

async function* lineFeeds(lines: AsyncIterable<string>): AsyncGenerator<string> {
  for await (const line of lines) yield line.replace(/\r+\n?/g, '\n');
}

async function* rowsOf(file: SourceFile, delimiter: string, encoding: string | undefined): AsyncGenerator<Row> {
  let line = 1;
  const starts: number[] = [];
  const parser = parse({
    delimiter,
    relax_column_count: true,
    relax_quotes: true,
    ltrim: true,
    max_record_size: MAX_ROW_BYTES,
    // The parser runs ahead of its reader, and drops what it holds when it fails, so lines are counted here.
    on_record(cells, { lines }) {
      starts.push(line);
      line = lines + 1;
      return cells;
    },
  });
  try {
    for await (const cells of pipeline(Readable.from(lineFeeds(linesOf(file, encoding))), parser, () => undefined)) {
      yield { line: starts.shift() ?? line, cells: cells as string[] };
    }
  } catch (error) {
    // The parser's own message quotes the data.
    throw error instanceof CsvError
      ? new InputError(
          `${file.name}:${line}: from here on, a quote is not closed, or a row is over ${MAX_ROW_BYTES} bytes.`,
        )
      : error;
  }
}

/** The delimiter under which one of the first lines is a header. */
async function delimiterOf(file: SourceFile, options: ReadOptions): Promise<string> {
  let looked = 0;
  for await (const lines of lineFeeds(linesOf(file, options.encoding))) {
    for (const text of lines.split('\n', MAX_ROWS_ABOVE_HEADER + 1)) {
      const found = DELIMITERS.find((delimiter) => asHeader({ line: 0, cells: text.split(delimiter) }, options));
      if (found) return found;
    }
    if (++looked > MAX_ROWS_ABOVE_HEADER) break;
  }
  throw noHeader(file.name, options);
}

export async function* readCsv(file: SourceFile, options: ReadOptions): AsyncGenerator<SourceItem> {
  const delimiter = await delimiterOf(file, options);
  yield* readTable(file.name, () => rowsOf(file, delimiter, options.encoding), options);
}
