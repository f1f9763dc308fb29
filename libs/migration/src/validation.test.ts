import { validate } from './validation.js';

const subject = { reference: 'Patient/a' };
const reading = (code, value, unit, rest = {}) => ({
  resourceType: 'Observation',
  status: 'final',
  code: { coding: [{ code }] },
  valueQuantity: { value, code: unit },
  ...rest,
});
const condition = (rest) => ({ resourceType: 'Condition', subject, ...rest });

test.each([
  [{ resourceType: 'Condition' }, condition({}), 'Condition.subject is required'],
  [
    condition({ clinicalStatus: { text: 'Bad' } }),
    condition({ clinicalStatus: { coding: [{ code: 'active' }] } }),
    'clinicalStatus must be one of',
  ],
  [condition({ onsetDateTime: '2023-02-29' }), condition({ onsetDateTime: '2024-02-29' }), 'not a valid dateTime'],
  [
    condition({ onsetDateTime: '2020-05', abatementDateTime: '2019' }),
    condition({ onsetDateTime: '2020-05', abatementDateTime: '2020' }),
    'abates before',
  ],
  [
    condition({ onsetPeriod: { start: '2020-01-01T10:00:00Z', end: '2020-01-01T10:30:00+01:00' } }),
    condition({ onsetPeriod: { start: '2020-01-01T10:00:00Z', end: '2020-01-01' } }),
    'ends before',
  ],
  [
    reading('x', 1, '%', { effectiveDateTime: '2999' }),
    reading('x', 1, '%', { effectiveDateTime: '2999', status: 'registered' }),
    'in the future',
  ],
  [reading('2708-6', 101, '%'), reading('2708-6', 100, '%'), 'not a possible value'],
  [reading('8310-5', 98.6, 'Cel'), reading('8310-5', 98.6, '[degF]'), 'not a possible value'],
  [
    condition({ recorder: { reference: '#a' } }),
    condition({ recorder: { reference: '#a' }, contained: [{ resourceType: 'Practitioner', id: 'a' }] }),
    'no contained resource',
  ],
  [{ resourceType: 'Subscription' }, { resourceType: 'Patient' }, 'cannot be written'],
])('case %# is an error, and its near twin is not', (bad, good, message) => {
  expect([validate(bad).errors, validate(good).errors]).toEqual([[expect.stringContaining(message)], []]);
});

test.each([
  ['S72.001A', 0],
  ['E11', 0],
  ['250.00', 1],
])('the ICD-10 code %s gives %i warnings, and is loaded', (code, count) => {
  const { checked, warnings } = validate(
    condition({ code: { coding: [{ system: 'http://hl7.org/fhir/sid/icd-10-cm', code }] } }),
  );
  expect([checked !== undefined, warnings.length]).toEqual([true, count]);
});
