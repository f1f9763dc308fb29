import { toChart, toVitalSign } from './vital-reading.js';

const code = (code) => ({ coding: [{ system: 'http://loinc.org', code }] });
const reading = (loinc, valueQuantity, rest = {}) => ({ code: code(loinc), valueQuantity, ...rest });

test.each([
  ['8310-5', { value: 40, code: 'Cel' }, [104, '°F']],
  ['8310-5', { value: 37, unit: '°C' }, [98.6, '°F']],
  ['8310-5', { value: 98.65, code: '[degF]' }, [98.65, '°F']],
  ['8310-5', { value: 42, code: 'Cel', comparator: '>' }, ['>107.6', '°F']],
  ['29463-7', { value: 3500, code: 'g' }, [7.7, 'lb']],
  ['29463-7', { value: 70, unit: 'kg', system: 'http://snomed.info/sct', code: '258683005' }, [154.3, 'lb']],
  ['8302-2', { value: 180, code: 'cm' }, [70.9, 'in']],
  ['8302-2', { value: 1.8, code: 'm' }, [70.9, 'in']],
  ['9279-1', { value: 0 }, [0, 'breaths/min']],
])('%s of %j reads as %j', (loinc, quantity, expected) => {
  const { value, unit } = toVitalSign(reading(loinc, quantity));
  expect([value, unit]).toEqual(expected);
});

test('a range is converted with its value', () => {
  const referenceRange = [{ low: { value: 36, code: 'Cel' } }];
  expect(toVitalSign(reading('8310-5', { value: 37, code: 'Cel' }, { referenceRange })).referenceRange).toMatchObject({
    low: { value: 96.8, unit: '°F' },
    high: null,
  });
});

test.each([
  [[reading('8462-4', { value: 80 }), reading('8480-6', { value: 119.96 })], '120/80'],
  [[reading('8480-6', { value: 90 })], '90/?'],
  [[], 'No result (Refused)'],
])('blood pressure %#', (component, expected) =>
  expect(toVitalSign({ code: code('85354-9'), component, dataAbsentReason: { text: 'Refused' } }).value).toBe(expected),
);

test.each([
  ['an unknown unit', reading('29463-7', { value: 11, unit: 'stone' })],
  ['no unit', reading('8310-5', { value: 37 })],
  ['a comparator', reading('8867-4', { value: 30, comparator: '<' })],
  ['a partial date', reading('8867-4', { value: 60 }, { effectiveDateTime: '2020-01' })],
  ['a blood gas', reading('2708-6', { value: 60, code: '%' }, { category: [{ coding: [{ code: 'laboratory' }] }] })],
])('%s is not plotted', (_, observation) =>
  expect(toChart([{ effectiveDateTime: '2020-01-01', ...observation }])).toEqual([]),
);

test("the chart has each day's latest reading, for the last 30 days that have one", () => {
  const pulse = (value, effectiveDateTime) => reading('8867-4', { value }, { effectiveDateTime });
  const yearly = Array.from({ length: 35 }, (_, n) => pulse(60, `${1980 + n}-01-01`));
  const chart = toChart([pulse(70, '2020-01-01T23:00:00Z'), pulse(80, '2020-01-01T22:00:00-05:00'), ...yearly]);
  expect([chart.length, chart[0].date, chart.at(-1)]).toMatchObject([
    30,
    '1986-01-01',
    { date: '2020-01-01', heartRate: 80 },
  ]);
});
