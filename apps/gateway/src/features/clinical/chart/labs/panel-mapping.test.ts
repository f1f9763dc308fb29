import { toPanels } from './panel-mapping.js';

const lab = (rest) => ({
  resourceType: 'Observation',
  id: 'a',
  category: [{ coding: [{ code: 'laboratory' }] }],
  ...rest,
});
const results = (rest) => toPanels([], [lab(rest)], [])[0].results;

test.each([
  [{ valueQuantity: { value: 0, unit: 'g' } }, 0, null],
  [{ valueInteger: 3 }, 3, null],
  [{ valueQuantity: { value: 0.01, comparator: '<' } }, null, '<0.01'],
  [{ valueBoolean: false }, null, 'No'],
  [{ valueRatio: { numerator: { value: 1 }, denominator: { value: 80 } } }, null, '1:80'],
  [{ valueRange: { low: { value: 0, unit: '/HPF' }, high: { value: 2, unit: '/HPF' } } }, null, '0-2 /HPF'],
  [{ dataAbsentReason: { text: 'Clotted' } }, null, 'No result (Clotted)'],
  [{ component: [{ valueString: 'Trace' }] }, null, 'Trace'],
])('%j', (fields, value, valueString) => expect(results(fields)).toMatchObject([{ value, valueString }]));

test.each([
  ['HH', { code: 'HH', display: 'Critical high' }],
  ['AA', { code: 'A', display: 'Critical abnormal' }],
  ['POS', { code: null, display: 'POS' }],
])('the interpretation %s stays in the closed set', (code, expected) =>
  expect(results({ interpretation: [{ coding: [{ code }] }] })[0].interpretation).toEqual(expected),
);

test("a report's contained results and their members are read once, with its date", () => {
  const contained = [
    lab({ hasMember: [{ reference: '#b' }, { reference: '#a' }] }),
    lab({ id: 'b', valueString: 'Clear' }),
  ];
  const report = { effectiveDateTime: '1987', contained, result: [{ reference: '#a' }, { reference: '#b' }] };
  expect(toPanels([report], [], [])).toMatchObject([{ results: [{ valueString: 'Clear', date: '1987' }] }]);
});
