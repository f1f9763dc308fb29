import { PatientIndex } from './patient-index.js';
import { profileOf, SSN_SYSTEM } from './profile.js';

const DEFAULTS = {
  nameWeight: 0.25,
  birthDateWeight: 0.3,
  ssnWeight: 0.35,
  addressWeight: 0.1,
  matchThreshold: 0.85,
  reviewThreshold: 0.5,
};
const ANN = {
  given: 'Joanna',
  family: 'Núñez',
  birthDate: '1980-02-03',
  ssn: '999-11-1234',
  line: '1 Test Street',
  city: 'Testville',
};

function profile(changes = {}) {
  const { given, family, ssn, mrn, line, city, ...rest } = { ...ANN, ...changes };
  const identifier = [
    { system: SSN_SYSTEM, value: ssn },
    { system: 'urn:mrn', value: mrn },
  ];
  return profileOf({
    name: [{ family, given: [given] }],
    identifier,
    address: [{ line: line && [line], city }],
    ...rest,
  });
}

function match(incoming, existing = [{}], settings = {}) {
  const index = new PatientIndex({ ...DEFAULTS, ...settings });
  existing.forEach((changes, n) => index.add(n, profile(changes)));
  const result = index.match(profile(incoming));
  return [result.kind, (result.candidate ?? result.candidates?.[0])?.score];
}

const NO_SSN = { ssn: undefined };
test.each([
  ['the same, spelt another way', { family: 'NUNEZ', line: '1 test st.', ssn: '1234' }, {}, 'match', 1],
  ['one who has moved', { line: '9 Other Road', city: 'Elsewhere' }, {}, 'match', 0.9],
  ['a typing error', { given: 'Joana' }, {}, 'match', 0.979],
  ['no SSN on either side', NO_SSN, NO_SSN, 'review', 0.65],
  ['a placeholder SSN on both', { ssn: '000-00-0000' }, { ssn: '000-00-0000' }, 'review', 0.65],
  ['another SSN with the same last digits', { ssn: '999-22-1234' }, {}, 'review', 0.65],
  ['another birth date', { birthDate: '1980-03-02' }, {}, 'review', 0.7],
  ['only a birth year on both', { birthDate: '1980' }, { birthDate: '1980' }, 'review', 0.7],
  [
    'a shared identifier and birth date',
    { ...NO_SSN, mrn: '7', family: 'Married', line: undefined, city: undefined },
    { mrn: '7' },
    'match',
    0.425,
  ],
  ['a twin with the same SSN', { given: 'Maria' }, {}, 'review', 0.875],
  ['a twin with the same identifier', { ...NO_SSN, given: 'Maria', mrn: '7' }, { mrn: '7' }, 'review', 0.525],
  ['a twin with a rhyming name', { given: 'Jayden' }, { given: 'Kayden' }, 'review', 0.979],
  ['a twin by order of birth', { multipleBirthInteger: 1 }, { multipleBirthInteger: 2 }, 'review', 1],
  [
    'a stranger with the same birth date and town',
    { given: 'Maria', family: 'Other', ssn: '999-55-5555', line: '9 Far Lane' },
    {},
    'new',
    undefined,
  ],
])('%s', (_, incoming, existing, kind, score) => expect(match(incoming, [existing])).toEqual([kind, score]));

test('the best candidate wins, and a tie goes to review', () => {
  expect(match({}, [{ city: 'Elsewhere' }, {}])).toEqual(['match', 1]);
  expect(match({}, [{}, {}])).toEqual(['review', 1]);
});

test('a threshold is met by a score equal to it, and other weights widen the blocks', () => {
  expect(match(NO_SSN, [{}], { matchThreshold: 0.65 })).toEqual(['match', 0.65]);
  const byName = { nameWeight: 0.5, birthDateWeight: 0.2, ssnWeight: 0.2 };
  expect(match({ ...NO_SSN, birthDate: undefined }, [{}], byName)).toEqual(['review', 0.6]);
});

test('only so many names, and so much of each, are compared', () => {
  const name = (last) => Array.from({ length: 500 }, () => ({ family: 'a'.repeat(200) + last, given: ['Joanna'] }));
  expect(match({ name: name('b') }, [{ name: name('c') }])).toEqual(['match', 1]);
});
