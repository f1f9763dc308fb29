import { checkShape } from './shape.js';

const observation = (rest) => ({ resourceType: 'Observation', ...rest });

test.each([
  [{ subjectResource: {} }, 'Observation.subjectResource is not an element'],
  [{ subject: [{}] }, 'Observation.subject must not be an array'],
  [{ performer: {} }, 'Observation.performer must be an array'],
  [{ performer: [[{}]] }, 'Observation.performer[0] must be an object'],
  [{ subject: null }, 'Observation.subject must be an object'],
  [{ subject: { reference: 1 } }, 'Observation.subject.reference must be a string'],
  [{ _subject: {} }, 'Observation._subject is not an element'],
  [{ valueString: 'a', valueBoolean: true }, 'more than one value[x]'],
  [{ valueQuantity: { value: '1' } }, 'must be a number'],
  [{ category: [{ coding: [{ code: 'laboratory ' }] }] }, 'white space'],
  [{ contained: [{ resourceType: 'Nonsense' }] }, 'must name an R4 resource type'],
  [{ component: [{ referenceRange: [{ nonsense: 1 }] }] }, 'Observation.component[0].referenceRange[0].nonsense'],
  [{ meta: { author: {} } }, 'Observation.meta.author is not an element'],
  [{ effectivePeriod: { stop: { reference: 'Patient/a' } } }, 'stop is not an element of Period'],
  [{ id: '..' }, 'not a valid id'],
  [JSON.parse('{"__proto__":{}}'), '__proto__ is not an element'],
])('refuses %j', (rest, message) => expect(() => checkShape(observation(rest))).toThrow(message));

test('accepts extensions on primitives, with their null place-holders', () => {
  const extension = [{ url: 'urn:test', valueCode: 'x' }];
  const patient = {
    resourceType: 'Patient',
    _birthDate: { extension },
    name: [{ given: ['A', null], _given: [null, { extension }] }],
  };
  expect(checkShape(patient).resource).toBe(patient);
});

test('leaves a stray string in a Period to the server', () => {
  expect(checkShape(observation({ effectivePeriod: { stop: '2020' } })).links).toEqual([]);
});

test('finds every link, but none inside a stored Bundle', () => {
  const resource = observation({
    meta: { profile: ['a'] },
    subject: { reference: 'b', identifier: { assigner: { reference: 'c' } } },
    _status: { extension: [{ url: 'urn:test', valueAttachment: { url: 'd' } }] },
  });
  const { links } = checkShape(resource);
  expect(links.map(({ value }) => value)).toEqual(['a', 'b', 'c', 'd']);
  links[0].set('changed');
  expect(resource.meta.profile).toEqual(['changed']);
  expect(checkShape({ resourceType: 'Bundle', entry: [{ resource }] }).links).toEqual([]);
});
