import { searchesOf } from './searches.js';

test('patients are asked for a hundred at a time, in each type that has them', () => {
  const patients = Array.from({ length: 101 }, (_, n) => `p${n}`);
  const plan = { types: ['Patient', 'Observation', 'Practitioner'], patients, lastUpdated: {} };
  expect(searchesOf(plan, new Date()).map(({ criteria }) => criteria[0]?.[1].split(',').at(-1))).toEqual([
    'p99',
    'p100',
    'Patient/p99',
    'Patient/p100',
    undefined,
  ]);
});
