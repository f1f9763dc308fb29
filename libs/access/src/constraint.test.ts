import fc from 'fast-check';
import { compileFilter } from '#fhir';
import { constraintOf } from './constraint.js';

const VALUES = ['a', 'b', 'c'];
const world = VALUES.flatMap((patient) =>
  VALUES.flatMap((status) =>
    [[], ['a'], ['b'], ['c'], ['a', 'b'], ['b', 'c']].map((codes) => ({
      resourceType: 'Observation',
      status,
      subject: { reference: `Patient/${patient}` },
      category: codes.map((code) => ({ coding: [{ code }] })),
    })),
  ),
);
const filter = fc
  .tuple(fc.constantFrom('category', 'status'), fc.subarray(VALUES, { minLength: 1 }))
  .map(([name, values]) => compileFilter('Observation', name, values.join()));
const right = fc.record({
  patients: fc.option(fc.subarray(VALUES), { nil: undefined }),
  filters: fc.array(filter, { maxLength: 3 }),
});

test('a constraint never loses a permitted resource, and is called exact only if it admits no other', () => {
  const kinds = new Set();
  fc.assert(
    fc.property(fc.array(right, { minLength: 1, maxLength: 4 }), (rights) => {
      const { query, exact, empty } = constraintOf('Observation', rights);
      const sent = query.map(([name, value]) => compileFilter('Observation', name, value));
      const found = empty ? [] : world.filter((resource) => sent.every((one) => one.matches(resource)));
      const permitted = world.filter((resource) =>
        rights.some(
          ({ patients, filters }) =>
            (patients?.includes(resource.subject.reference.slice(8)) ?? true) &&
            filters.every((one) => one.matches(resource)),
        ),
      );
      kinds.add(exact);
      return permitted.every((resource) => found.includes(resource)) && (!exact || found.length === permitted.length);
    }),
    { seed: 1, numRuns: 2000 },
  );
  expect(kinds.size).toBe(2);
});
