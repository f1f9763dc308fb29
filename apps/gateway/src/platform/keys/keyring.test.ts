import { jest } from '@jest/globals';
import { CursorCipher } from './cursor-cipher.js';
import { Keyring } from './keyring.js';

const [old, both, renewed] = [{ secret: 'old' }, { secret: 'new', secretAlternates: ['old'] }, { secret: 'new' }];
const eachFlip = (bytes: Buffer) => Array.from(bytes, (byte, index) => Buffer.from(bytes.with(index, byte ^ 1)));

test('a sealed value opens only unchanged, with its secret, for its purpose and in its place', () => {
  const sealed = new Keyring(old, 'files').seal('a', Buffer.from('chart'));
  const ring = new Keyring(both, 'files');
  expect(ring.open('a', sealed).toString()).toBe('chart');
  expect(() => new Keyring(renewed, 'files').open('a', sealed)).toThrow('another secret');
  expect(() => new Keyring(both, 'records').open('a', sealed)).toThrow('authenticate');
  expect(() => ring.open('b', sealed)).toThrow('authenticate');
  for (const changed of eachFlip(sealed)) expect(() => ring.open('a', changed)).toThrow();
});

describe('a cursor', () => {
  const binding = Buffer.from('caller');
  afterEach(() => jest.useRealTimers());

  test.each(['{"é":1}', JSON.stringify(Array(500).fill('Patient/1'))])(
    'opens only unchanged and for its caller (%#)',
    (text) => {
      const [sealed, cipher] = [new CursorCipher(old).seal(text, binding), new CursorCipher(both)];
      expect(sealed.length).toBeLessThan(200);
      expect(cipher.open(sealed, binding)).toBe(text);
      expect(() => cipher.open(sealed, Buffer.from('other'))).toThrow('No secret opens');
      expect(() => new CursorCipher(renewed).open(sealed, binding)).toThrow('No secret opens');
      for (const changed of eachFlip(Buffer.from(sealed, 'base64url')))
        expect(() => cipher.open(changed.toString('base64url'), binding)).toThrow('No secret opens');
    },
  );

  test('never repeats a nonce, and opens after the hour has turned', () => {
    jest.useFakeTimers();
    const cipher = new CursorCipher(old);
    const sealed = Array.from({ length: 1000 }, () => cipher.seal('same', binding));
    expect(new Set(sealed).size).toBe(1000);
    jest.advanceTimersByTime(3_600_000);
    expect([cipher.seal('later', binding), sealed[0]].map((one) => cipher.open(one, binding))).toEqual([
      'later',
      'same',
    ]);
  });
});
