import { generateKeyPairSync } from 'node:crypto';
import { contextFields } from '../launch/launch-context.js';
import { appFields } from './app-metadata.js';

const key = { ...generateKeyPairSync('rsa', { modulusLength: 2048 }).publicKey.export({ format: 'jwk' }), kid: 'a' };
const causes = ({ error }) => error?.issues.map(({ message }) => message);

test.each([
  [{}, undefined],
  [{ e: '_'.repeat(20) }, ['must have at most 64 bits']],
  [{ n: '_'.repeat(2740) }, ['must have at most 16384 bits']],
])('the numbers of a key have limits (%#)', (change, expected) =>
  expect(causes(appFields.safeParse({ jwks: { keys: [{ ...key, ...change }] } }))).toEqual(expected),
);

test('a text that is too long is checked no further', () => {
  const fhirContext = [{ canonical: 'x'.repeat(2001) }];
  expect(causes(contextFields.safeParse({ fhirContext }))).toEqual([expect.stringContaining('2000')]);
});
