import { FREQUENCIES, fromDosage } from './dosage.js';
import { toMedication } from './medication-mapping.js';

const taken = (...dosageInstruction) => toMedication({ dosageInstruction });
const every = (repeat, rest = {}) => ({ timing: { repeat }, ...rest });

test.each(Object.keys(FREQUENCIES))('%s reads back', (frequency) =>
  expect(taken(fromDosage({ frequency })).frequency).toBe(frequency),
);

test.each([
  [every({ frequency: 1, period: 8, periodUnit: 'h' }), 'every 8 h'],
  [every({ frequency: 2, period: 1, periodUnit: 'wk' }), '2 times every 1 wk'],
  [every({ frequency: 1, frequencyMax: 2, period: 1, periodUnit: 'd' }), '1-2 times every 1 d'],
  [every({ frequency: 4, period: 1, periodUnit: 'd' }, { asNeededBoolean: true }), 'qid prn'],
  [every({ period: 1, periodUnit: 'd', dayOfWeek: ['mon', 'fri'] }), 'daily (mon, fri)'],
  [{ asNeededBoolean: false }, ''],
])('%j is %j', (dosage, expected) => expect(taken(dosage).frequency).toBe(expected));

test('every step of a taper is shown', () => {
  const step = (value) => ({ doseAndRate: [{ doseQuantity: { value, unit: 'mg' } }] });
  expect(taken(step(40), step(20)).dosage).toBe('40 mg; 20 mg');
});

test('an order not to give a medicine says so', () =>
  expect(toMedication({ doNotPerform: true, medicationCodeableConcept: { text: 'Aspirin' } }).name).toBe(
    'Do not give: Aspirin',
  ));
