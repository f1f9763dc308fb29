import fc from 'fast-check';
import { MAX_SCANNED, pageOfEvents } from './event-scan.js';

test('pages hold each passing event once, with equal times and while new events arrive', async () => {
  const shape = fc.record({
    count: fc.nat(1500),
    every: fc.integer({ min: 1, max: 40 }),
    tie: fc.integer({ min: 1, max: 300 }),
    pageSize: fc.integer({ min: 20, max: 300 }),
  });
  await fc.assert(
    fc.asyncProperty(shape, async ({ count, every, tie, pageSize }) => {
      const events = Array.from({ length: count }, (_, index) => ({
        id: `${(index * 7919) % 10007}`,
        time: 5000 - Math.floor(index / tie),
        ours: index % every === 0,
      }));
      const expected = events.filter(({ ours }) => ours).map(({ id }) => id);
      const source = async ({ first, max }) => {
        events.unshift({ id: `new${events.length}`, time: 9000, ours: false });
        return events.slice(first, first + max);
      };
      const seen = [];
      for (let page = 1; page <= expected.length / pageSize + 1; page++)
        seen.push(...(await pageOfEvents([source], ({ ours }) => ours, { page, pageSize })));
      expect(seen.map(({ id }) => id).sort()).toEqual(expected.sort());
    }),
    { seed: 1, numRuns: 60 },
  );
});

test('a page out of reach is an error, never a short page', async () => {
  const endless = async ({ max }) => Array(max).fill({ time: 1 });
  await expect(pageOfEvents([endless], () => false, { page: 1, pageSize: 1 })).rejects.toThrow(`${MAX_SCANNED} events`);
});
