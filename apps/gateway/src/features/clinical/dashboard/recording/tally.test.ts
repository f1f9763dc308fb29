import { Tally } from './tally.js';

test('what could not be saved is saved with what came meanwhile, and only once', async () => {
  const saved = [];
  let down = true;
  const tally = new Tally(
    (a, b) => a + b,
    async (rows) => {
      if (!down) return saved.push(rows);
      tally.add('b', 2);
      throw new Error('down');
    },
  );
  tally.add('b', 1);
  tally.add('a', 10);
  await expect(tally.flush()).rejects.toThrow('down');
  down = false;
  await Promise.all([tally.flush(), tally.flush()]);
  expect(saved).toEqual([[10, 3]]);
});
