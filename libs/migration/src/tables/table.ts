import { InputError } from '#files';
import type { ReadOptions, SourceItem } from '../source-item.js';
import { orderShownBy, type DateOrder } from './dates.js';
import { columnKey, columnsIn, type Field, type Mapping } from './mapping.js';
import { patientMapping } from './patient-columns.js';
import { DATE_TYPES, fill, RowError, toResource, type CellReader } from './row.js';

export interface Row {
  readonly line: number;
  readonly cells: readonly string[];
}

export interface Header extends Row {
  readonly mapping: Mapping;
}

/** How far down a header may be, under titles and blank rows. */
export const MAX_ROWS_ABOVE_HEADER = 20;

const NO_VALUE = /^(N\/A|n\/a|NULL|null|#N\/A|\\N|-+)$/;
/** More than any script has (UAX #15, section 13). Normalising such a run takes the square of its length. */
const RUN_OF_ACCENTS = /\p{M}{31}/u;

const columnsOf = ({ id = '', fields }: Mapping) => [
  ...new Set([id, ...fields.map(({ template }) => template)].flatMap(columnsIn)),
];

/** Undoes the ways in which a spreadsheet keeps text as text: `="007"` and a leading apostrophe. */
function clean(cell = ''): string {
  const bare = cell
    .replace(/[\0\u200b\ufeff]/g, '')
    .replaceAll('\u00a0', ' ')
    .trim();
  const text = (RUN_OF_ACCENTS.test(bare) ? bare : bare.normalize('NFC')).replace(/^="(.*)"$|^'(?=[=+\-@\d])/s, '$1');
  return NO_VALUE.test(text) ? '' : text;
}

/** The row as a header, if it has the mapping's columns, or with no mapping, the usual ones for patients. */
export function asHeader(row: Row, { mapping, source }: ReadOptions): Header | undefined {
  const keys = row.cells.map(columnKey);
  const fitting = mapping
    ? columnsOf(mapping).every((column) => keys.includes(columnKey(column))) && mapping
    : patientMapping(row.cells, source);
  return fitting ? { ...row, mapping: fitting } : undefined;
}

export function noHeader(name: string, { mapping }: ReadOptions): InputError {
  const wanted = mapping
    ? `the mapping's columns (${columnsOf(mapping).join(', ')})`
    : 'the usual columns for patients, such as Last Name and Date of Birth. For other columns, give --mapping';
  return new InputError(`${name}: no header row has ${wanted}.`);
}

async function findHeader(name: string, rows: AsyncIterable<Row>, options: ReadOptions): Promise<Header> {
  let looked = 0;
  for await (const row of rows) {
    const header = asHeader(row, options);
    if (header) return header;
    if (++looked > MAX_ROWS_ABOVE_HEADER) break;
  }
  throw noHeader(name, options);
}

async function* dataRows(rows: AsyncIterable<Row>, header: Header): AsyncGenerator<Row & { cell: CellReader }> {
  const keys = header.cells.map(columnKey);
  const indexes = new Map(columnsOf(header.mapping).map((column) => [column, keys.indexOf(columnKey(column))]));
  const width = keys.findLastIndex(Boolean) + 1;
  for await (const { line, cells: raw } of rows) {
    const cells = raw.map(clean);
    const isRepeatedHeader = () =>
      cells.length >= width && cells.slice(0, keys.length).every((cell, index) => columnKey(cell) === keys[index]);
    if (line > header.line && cells.some(Boolean) && !isRepeatedHeader())
      yield { line, cells, cell: (column) => cells[indexes.get(column) ?? -1] ?? '' };
  }
}

/** Settles day and month for each date column from all of its values. */
async function dateOrders(name: string, rows: AsyncIterable<Row>, header: Header): Promise<Map<Field, DateOrder>> {
  const fields = header.mapping.fields.filter(({ type }) => DATE_TYPES.includes(type));
  const shown = new Map(fields.map((field) => [field, new Map<string | undefined, number>()]));
  for await (const { line, cell } of dataRows(rows, header)) {
    for (const [field, lines] of shown) {
      const order = orderShownBy(fill(field.template, cell) ?? '');
      if (!lines.has(order)) lines.set(order, line);
    }
  }
  return new Map(
    [...shown].map(([field, lines]) => {
      if (lines.has('either') ? lines.has('dmy') !== lines.has('mdy') : !(lines.has('dmy') && lines.has('mdy')))
        return [field, lines.has('dmy') ? 'dmy' : 'mdy'];
      const cause = lines.has('dmy')
        ? `has the day first on line ${lines.get('dmy') ?? 0}, and the month first on line ${lines.get('mdy') ?? 0}`
        : 'has no date that tells day from month';
      throw new InputError(
        `${name}:${lines.get('either') ?? header.line}: ${field.template} ${cause}. Settle it with --date-order dmy or --date-order mdy.`,
      );
    }),
  );
}

/** Rows as resources. `open` gives all the rows from the top, and is called up to three times. */
export async function* readTable(
  file: string,
  open: () => AsyncIterable<Row>,
  options: ReadOptions,
): AsyncGenerator<SourceItem> {
  const header = await findHeader(file, open(), options);
  const { mapping } = header;
  const used = columnsOf(mapping).map(columnKey);
  const twice = used.find((key) => header.cells.filter((name) => columnKey(name) === key).length > 1);
  if (twice) throw new InputError(`${file}:${header.line}: two columns are named ${twice}.`);
  const unused = header.cells.filter((name) => columnKey(name) !== '' && !used.includes(columnKey(name)));
  if (unused.length > 0)
    yield { file, line: header.line, note: `These columns are not imported: ${unused.map(clean).join(', ')}` };

  const orders = options.dateOrder ? undefined : await dateOrders(file, open(), header);
  for await (const { line, cells, cell } of dataRows(open(), header)) {
    try {
      if (cells.slice(header.cells.length).some(Boolean)) throw new RowError('The row has more cells than the header');
      if (cells.length === 1 && header.cells.length > 2) throw new RowError('The row has only one cell');
      yield {
        file,
        line,
        resource: toResource(mapping, cell, (field) => options.dateOrder ?? orders?.get(field) ?? 'mdy'),
      };
    } catch (error) {
      if (!(error instanceof RowError)) throw error;
      yield { file, line, type: mapping.resourceType, error: error.message };
    }
  }
}
