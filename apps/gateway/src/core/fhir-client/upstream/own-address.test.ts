import fc from 'fast-check';
import { OwnAddress } from './own-address.js';

const BASE = 'http://fhir.internal:8080/r4';
const address = new OwnAddress(BASE);
const cleaned = (value, space) => JSON.parse(address.removeFrom(Buffer.from(JSON.stringify(value, null, space))));

function plainly(key, value) {
  const local = { reference: `${BASE}/`, url: `${BASE}/Binary/` }[key];
  return local && typeof value === 'string' && value.startsWith(local) ? value.slice(BASE.length + 1) : value;
}

test('references and links to a Binary become relative, and nothing else changes', () => {
  const text = fc.constantFrom(
    `${BASE}/Patient/1`,
    `${BASE}/Binary/1`,
    `${BASE}/${BASE}/Binary/1`,
    `${BASE}x/Patient/1`,
    `see "reference":"${BASE}/Patient/1`,
    'http://elsewhere.example/Patient/1',
    'Núñez',
  );
  const members = fc.dictionary(fc.constantFrom('fullUrl', 'reference', 'url', 'display', 'preference'), text);
  const changed = [0, 0];
  fc.assert(
    fc.property(fc.array(members, { maxLength: 4 }), fc.constantFrom(undefined, 2), (value, space) => {
      const expected = JSON.parse(JSON.stringify(value), plainly);
      expect(cleaned(value, space)).toEqual(expected);
      changed[Number(JSON.stringify(expected) !== JSON.stringify(value))]++;
    }),
    { seed: 1, numRuns: 2000 },
  );
  expect(Math.min(...changed)).toBeGreaterThan(300);
});
