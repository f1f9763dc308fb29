import pg from 'pg';
import { InputError } from '#files';
import type { ReadOptions, SourceItem } from '../source-item.js';
import { readTable, type Row } from '../tables/table.js';

const ROWS_A_FETCH = 1000;

/** A query on a PostgreSQL database, in a read-only transaction. Every value comes as its text, so none is rounded. */
export async function* readDatabase(url: string, query: string, options: ReadOptions): AsyncGenerator<SourceItem> {
  const name = `database ${new URL(url).pathname.slice(1)}`;
  const client = new pg.Client({
    connectionString: url,
    connectionTimeoutMillis: 15_000,
    types: { getTypeParser: () => (text: string) => text },
  });
  client.on('error', () => undefined);

  async function* rows(): AsyncGenerator<Row> {
    await client.query('close all');
    // A named statement cannot hold a second command.
    await client.query({
      name: 'rows',
      text: `declare source_rows no scroll cursor for ${query.trim().replace(/;$/, '')}`,
    });
    for (let line = 0; ;) {
      const { fields, rows: fetched } = await client.query<(string | null)[]>({
        text: `fetch ${ROWS_A_FETCH} from source_rows`,
        rowMode: 'array',
      });
      if (line === 0) yield { line, cells: fields.map((field) => field.name) };
      if (fetched.length === 0) return;
      for (const cells of fetched) yield { line: ++line, cells: cells.map((cell) => cell ?? '') };
    }
  }

  try {
    await client.connect();
    await client.query("begin isolation level repeatable read read only; set local datestyle = 'ISO'");
    yield* readTable(name, rows, options);
  } catch (error) {
    const { message, code } = error as NodeJS.ErrnoException;
    throw error instanceof InputError ? error : new InputError(`${name}: ${message || String(code)}`);
  } finally {
    await client.end();
  }
}
