import { generateKeyPairSync } from 'node:crypto';
import { appFields } from './app-metadata.js';
import { contextFields } from './launch-context.js';

const key = { ...generateKeyPairSync('rsa', { modulusLength: 2048 }).publicKey.export({ format: 'jwk' }), kid: 'a' };
const ones = (bytes: number) => Buffer.alloc(bytes, 0xff).toString('base64url');
const causes = ({ error }) => error?.issues.map(({ message }) => message);

test.each([
  [{}, undefined],
  [{ e: ones(8) }, undefined],
  [{ e: ones(9) }, ['must have at most 64 bits']],
  [{ n: ones(2048) }, undefined],
  [{ n: Buffer.concat([Buffer.alloc(1), Buffer.alloc(2048, 0xff)]).toString('base64url') }, undefined],
  [{ n: ones(2049) }, ['must have at most 16384 bits']],
  [{ n: ones(255) }, [expect.stringContaining('2048 bits or more')]],
  [{ e: '_'.repeat(20) }, ['must have at most 64 bits']],
  [{ n: '_'.repeat(2740) }, ['must have at most 16384 bits']],
])('the numbers of a key have limits (%#)', (change, expected) =>
  expect(causes(appFields.safeParse({ jwks: { keys: [{ ...key, ...change }] } }))).toEqual(expected),
);

test('a text that is too long is checked no further', () => {
  const fhirContext = [{ canonical: 'x'.repeat(2001) }];
  expect(causes(contextFields.safeParse({ fhirContext }))).toEqual([expect.stringContaining('2000')]);
});
