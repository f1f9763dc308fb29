import { RESOURCE_TYPES } from './elements.js';
import { CLASSIFIED_TYPES, classOf, ownersOf } from './resource-classes.js';
import { searchParametersOf } from './search-parameters.js';

test('each of the 146 R4 types is classified', () => {
  expect(RESOURCE_TYPES).toHaveLength(146);
  expect(CLASSIFIED_TYPES.toSorted()).toEqual(RESOURCE_TYPES.toSorted());
});

test('no type that can be searched by patient is shared', () => {
  const aboutPatients = RESOURCE_TYPES.filter((type) =>
    [...searchParametersOf(type).values()].some(({ targets }) => targets?.includes('Patient')),
  );
  expect(aboutPatients.filter((type) => classOf(type).kind !== 'patient')).toEqual(['AuditEvent']);
});

test.each([
  [
    {
      resourceType: 'Observation',
      subject: { reference: 'Patient/a/_history/2' },
      performer: [{ reference: 'Patient/b' }],
    },
    ['a'],
  ],
  [{ resourceType: 'Observation', subject: { reference: 'Group/a' } }, []],
  [{ resourceType: 'Observation', subject: { reference: 'https://elsewhere.example/Patient/a' } }, []],
  [
    { resourceType: 'Coverage', beneficiary: { reference: 'Patient/a' }, subscriber: { reference: 'Patient/b' } },
    ['a'],
  ],
  [{ resourceType: 'Patient', id: 'a', link: [{ other: { reference: 'Patient/b' } }] }, ['a']],
  [
    { resourceType: 'Group', member: [{ entity: { reference: 'Patient/a' } }, { entity: { reference: 'Patient/b' } }] },
    ['a', 'b'],
  ],
])('the owners of %j are %j', (resource, owners) => expect(ownersOf(resource)).toEqual(owners));
