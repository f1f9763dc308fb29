import { reachableIncludes } from './includes.js';

const chain = Array.from({ length: 3000 }, (_, n) => ({
  resourceType: 'Observation',
  id: String(n),
  derivedFrom: [{ reference: `Observation/${n - 1}` }],
}));

test.each([
  ['_include', 1],
  ['_revinclude', 1],
  ['_include:iterate', 100],
  ['_revinclude:iterate', 2399],
])('%s walks a long chain once, as far as a gap in it', (name, length) => {
  const start = performance.now();
  const candidates = chain.filter(({ id }) => id !== '2500');
  expect(reachableIncludes([chain[100]], candidates, [[name, 'Observation:derived-from']])).toHaveLength(length);
  expect(performance.now() - start).toBeLessThan(1000);
});
