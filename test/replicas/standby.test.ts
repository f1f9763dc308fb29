import { createPool } from '#gateway/platform/database/database.js';
import { isDatabaseOutage } from '#gateway/platform/errors/database-outage.js';
import { createTrailDatabase } from '../audit/trail.js';
import { afterSuite, runCli, sql, stack } from '../support/index.js';

const { url, env } = await createTrailDatabase();
/** Holds for new connections only, as when an address is moved. */
const setReadOnly = (on: boolean) =>
  sql(stack.postgresUrl, `alter database ${new URL(url).pathname.slice(1)} set default_transaction_read_only = ${on}`);

test('a read-only server counts as away, and no connection to it is kept', async () => {
  const pool = createPool(url, 1);
  afterSuite(() => pool.end());
  await setReadOnly(true);
  const refusal = await pool.query('select').catch((error) => error);
  expect([refusal.message, isDatabaseOutage(refusal)]).toEqual([expect.stringContaining('read-only'), true]);
  await setReadOnly(false);
  await pool.query('delete from secret_leases');
});

test('the trail can be verified on one', async () => {
  await setReadOnly(true);
  expect(await runCli(['audit', 'verify'], { env })).toMatchObject({ code: 0 });
});
