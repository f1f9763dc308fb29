import { pipeline, Readable } from 'node:stream';
import { CsvError, parse } from 'csv-parse';
import { InputError } from '#files';
import { betweenReturns, linesOf } from '../text.js';
import type { ReadOptions, SourceFile, SourceItem } from '../source-item.js';
import { asHeader, MAX_ROWS_ABOVE_HEADER, noHeader, readTable, type Row } from './table.js';

const DELIMITERS = [',', ';', '\t', '|'];
const MAX_ROW_BYTES = 1 << 20;
/** As many as a spreadsheet has. */
const MAX_COLUMNS = 16_384;

const tooLong = ({ name }: SourceFile, line: number) =>
  new InputError(`${name}:${line}: from here on, a quote is not closed, or a row is over ${MAX_ROW_BYTES} bytes.`);

function limited(cells: string[], { name }: SourceFile, line: number): Row {
  if (cells.length <= MAX_COLUMNS) return { line, cells };
  throw new InputError(`${name}:${line}: the row has more than the limit of ${MAX_COLUMNS} columns.`);
}

/** Each line with a line feed for its end. A run of carriage returns is one end, with any line feed after it. */
async function* lineFeeds(lines: AsyncIterable<string>): AsyncGenerator<string> {
  for await (const line of lines) {
    let held: string | undefined;
    for await (const part of betweenReturns(line)) {
      if (held !== undefined && (part === '' || part === '\n')) continue;
      if (held !== undefined) yield `${held}\n`;
      held = part;
    }
    if (held !== undefined) yield /\r\n?$/.test(line.slice(-2)) ? `${held}\n` : held;
  }
}

async function* rowsOf(file: SourceFile, delimiter: string, options: ReadOptions): AsyncGenerator<Row> {
  let [line, rowStart] = [1, 0];
  const starts: number[] = [];
  const parser = parse({
    delimiter,
    relax_column_count: true,
    relax_quotes: true,
    ltrim: true,
    max_record_size: MAX_ROW_BYTES,
    // The parser runs ahead of its reader, and drops what it holds when it fails, so lines are counted here.
    on_record(cells, { lines, bytes }) {
      starts.push(line);
      [line, rowStart] = [lines + 1, bytes];
      return cells;
    },
  });
  // The parser's own limit counts the text of cells, and so lets a row have any number of empty ones.
  async function* bounded(): AsyncGenerator<string> {
    for await (const text of lineFeeds(linesOf(file, options))) {
      if (text.length > MAX_ROW_BYTES || parser.info.bytes - rowStart > MAX_ROW_BYTES) throw tooLong(file, line);
      yield text;
    }
  }
  try {
    for await (const cells of pipeline(Readable.from(bounded()), parser, () => undefined)) {
      yield limited(cells as string[], file, starts.shift() ?? line);
    }
  } catch (error) {
    // The parser's own message quotes the data.
    throw error instanceof CsvError ? tooLong(file, line) : error;
  }
}

/** The delimiter under which one of the first lines is a header. */
async function delimiterOf(file: SourceFile, options: ReadOptions): Promise<string> {
  let looked = 0;
  for await (const line of lineFeeds(linesOf(file, options))) {
    const text = line.slice(0, MAX_ROW_BYTES).replace('\n', '');
    const found = DELIMITERS.find((delimiter) =>
      asHeader({ line: 0, cells: text.split(delimiter, MAX_COLUMNS) }, options),
    );
    if (found) return found;
    if (++looked > MAX_ROWS_ABOVE_HEADER) break;
  }
  throw noHeader(file.name, options);
}

export async function* readCsv(file: SourceFile, options: ReadOptions): AsyncGenerator<SourceItem> {
  const delimiter = await delimiterOf(file, options);
  yield* readTable(file.name, () => rowsOf(file, delimiter, options), options);
}
