import pg from 'pg';
import { afterSuite } from './after-suite.js';
import { stack } from './stack.js';
import { unique } from './unique.js';

/** Runs one statement on a connection of its own, and gives the rows. */
export async function sql(url: string, text: string, values?: unknown[]) {
  const client = new pg.Client(url);
  await client.connect();
  try {
    return (await client.query(text, values)).rows;
  } finally {
    await client.end();
  }
}

/** The URL of an empty database, which is dropped when the test file ends. */
export async function createDatabase(): Promise<string> {
  const name = unique('test').replace('-', '_');
  await sql(stack.postgresUrl, `CREATE DATABASE ${name}`);
  afterSuite(() => sql(stack.postgresUrl, `DROP DATABASE IF EXISTS ${name} WITH (FORCE)`));
  return new URL(`/${name}`, stack.postgresUrl).href;
}
