import { filterParameters, resolveHops } from './search-hops.js';

const reached = (hops) => hops?.flatMap(({ to, next }) => [to, ...reached(next)]);

test.each([
  ['code:not', []],
  ['subject:Patient', []],
  ['subject.name', ['Patient', 'Location']],
  ['subject:Patient.organization.name', ['Patient', 'Organization']],
  ['patient._has:Condition:patient:code', ['Patient', 'Condition']],
  ['subject:Patient._id', ['Patient']],
  ['has-member:Observation._tag:not', ['Observation', 'MolecularSequence', 'QuestionnaireResponse']],
  ['focus:Patient._lastUpdated', ['Resource']],
  ['focus:Patient._tag:nonsense', undefined],
  ['code.name', undefined],
  ['subject.', undefined],
  ['subject:Medication.code', undefined],
  ['subject:mdm', undefined],
  ['_has:Condition:code:code', undefined],
])('Observation?%s reaches %j', (name, types) =>
  expect(reached(resolveHops('Observation', name))?.sort()).toEqual(types?.toSorted()),
);

test('a chain has a limit, and must name its type where any would do', () => {
  expect(() => resolveHops('Organization', `${'partof.'.repeat(5)}name`)).toThrow('limit of 4');
  expect(() => resolveHops('Provenance', 'target._id')).toThrow('Name one');
});

test.each(['x.', 'x:', '_has:'])('a long run of %s at the end of a wide chain is not split at every branch', (run) => {
  const start = performance.now();
  expect(resolveHops('Observation', `part-of.part-of.part-of.performer.${run.repeat(200_000)}`)).toBeUndefined();
  expect(performance.now() - start).toBeLessThan(500);
});

test('reads the parameters of a _filter, and refuses what it cannot read', () => {
  expect(filterParameters('(code eq a or not (subject.name co "b and c eq d")) and date ge 2020')).toEqual([
    'code',
    'subject.name',
    'date',
  ]);
  for (const text of [
    'related[type eq a].target pr true',
    'code eq "a\\" or subject.name eq \\"b"',
    'code eq a subject.name eq b',
  ]) {
    expect(() => filterParameters(text)).toThrow('_filter must be');
  }
});
