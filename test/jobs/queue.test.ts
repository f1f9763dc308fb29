import 'reflect-metadata';
import { JobQueue } from '#gateway/platform/jobs/job-queue.js';
import { createLog } from '#gateway/platform/observability/log.js';
import { afterSuite, createDatabase, eventually, sql } from '../support/index.js';

const databaseUrl = await createDatabase();

function startQueue(name: string, handler, options) {
  const queue = new JobQueue({ general: { databaseUrl } }, createLog('silent'));
  queue.handle(name, handler, options);
  afterSuite(() => queue.onModuleDestroy());
  return queue;
}
const queuesOnly = (retryLimit: number) => ({ workers: 0, retry: { retryLimit } });
const jobsOf = (name: string) =>
  sql(databaseUrl, 'select state, retry_limit, data from pgboss.job where name = $1 order by created_on', [name]);

test('changed options reach a queue that exists', async () => {
  await startQueue('changed', {}, queuesOnly(3)).send('changed', 'before');
  await startQueue('changed', {}, queuesOnly(7)).send('changed', 'after');
  expect((await jobsOf('changed')).map(({ retry_limit }) => retry_limit)).toEqual([3, 7]);
});

test('a job is abandoned even if that fails three times', async () => {
  let tries = 0;
  const handler = {
    run: () => Promise.reject(new Error('Interrupted')),
    abandon: async () => {
      if (++tries <= 3) throw new Error('The disk is away');
    },
  };
  await startQueue('failing', handler, { workers: 1, retry: { retryLimit: 0 } }).send('failing', 'job');
  await eventually(async () => expect(await jobsOf('failing-abandoned')).toMatchObject([{ state: 'completed' }]), 100);
  expect(tries).toBe(4);
});

test('one that release 0.1.0 gave up abandoning is taken up at the next start', async () => {
  await startQueue('left', {}, queuesOnly(0)).send('left-abandoned', 'stuck');
  await sql(databaseUrl, "update pgboss.job set state = 'failed' where name = 'left-abandoned'");
  const abandoned = [];
  startQueue('left', { abandon: async (id) => abandoned.push(id) }, { workers: 1, retry: {} }).onApplicationBootstrap();
  await eventually(() => expect(abandoned).toEqual(['stuck']));
});
