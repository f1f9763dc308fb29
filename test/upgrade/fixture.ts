import { packagePath } from '#files';
import { sql } from '../support/index.js';

export const FIXTURES = packagePath('test', 'upgrade', 'fixtures');
export const FIXTURE_SECRET = 'this-is-not-a-secret-it-only-opens-the-fixtures';

/** How many rows each of the gateway's own tables has. pg-boss keeps its own in another schema. */
export async function rowCounts(url: string): Promise<Record<string, number>> {
  const tables = await sql(url, "select tablename from pg_tables where schemaname = 'public' order by 1");
  const counts = tables.map(({ tablename }) => `(select count(*)::int from "${tablename}") as "${tablename}"`);
  return (await sql(url, `select ${counts.join()}`))[0];
}
