import fc from 'fast-check';
import { dependencyOrder } from './dependency-order.js';

const orderOf = (needs) => {
  let end = 0;
  return dependencyOrder(
    Int32Array.from([0, ...needs.map((list) => (end += list.length))]),
    Int32Array.from(needs.flat()),
  );
};

test('each node comes after what it needs, and shares a number exactly with those in a cycle with it', () => {
  const graph = fc.array(fc.array(fc.nat(7), { maxLength: 3 }), { minLength: 8, maxLength: 8 });
  fc.assert(
    fc.property(graph, (needs) => {
      const order = orderOf(needs);
      const reach = needs.map((_, start) => {
        const seen = new Set([start]);
        for (const node of seen) for (const next of needs[node]) seen.add(next);
        return seen;
      });
      return needs.every((_, a) =>
        needs.every(
          (_, b) =>
            (order[a] === order[b]) === (reach[a].has(b) && reach[b].has(a)) &&
            (!reach[a].has(b) || order[a] >= order[b]),
        ),
      );
    }),
    { seed: 1, numRuns: 1000 },
  );
});

test('a long chain does not overflow the stack', () => {
  expect(orderOf(Array.from({ length: 100_000 }, (_, n) => (n < 99_999 ? [n + 1] : [])))[0]).toBe(99_999);
});
