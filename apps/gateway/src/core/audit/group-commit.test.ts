import { setTimeout } from 'node:timers/promises';
import { GroupCommit } from './group-commit.js';

function setUp(options = {}) {
  const batches: number[][] = [];
  const commit = async (batch: number[]) => {
    batches.push(batch);
    if (batch.includes(0)) throw new Error('refused');
    if (batch.includes(99)) await setTimeout(150);
  };
  const commits = new GroupCommit({
    commit,
    weigh: (item) => item,
    batchWeight: 10,
    maxWaiting: 4,
    maxWaitMs: 60_000,
    ...options,
  });
  const add = (...items: number[]) =>
    Promise.all(
      items.map((item) =>
        commits.add(item).then(
          () => 'done',
          (error) => error.message,
        ),
      ),
    );
  return { batches, add };
}

test('a batch closes at its weight, and its failure is its own', async () => {
  const { batches, add } = setUp();
  expect(await add(0, 50, 1, 2)).toEqual(['refused', 'refused', 'done', 'done']);
  expect(batches).toEqual([
    [0, 50],
    [1, 2],
  ]);
});

test('a full queue refuses, and recovers', async () => {
  const { add } = setUp();
  expect(await add(1, 1, 1, 1, 1)).toEqual(['done', 'done', 'done', 'done', 'The queue is full']);
  expect(await add(1)).toEqual(['done']);
});

test('what has waited too long is never committed', async () => {
  const { batches, add } = setUp({ maxWaitMs: 100 });
  expect((await add(99, 1))[1]).toMatch('too long');
  expect(batches.flat()).not.toContain(1);
});
