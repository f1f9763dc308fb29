import fc from 'fast-check';
import { parseExact, parseUntrusted } from './exact-json.js';

test('any JSON number comes back with its own digits', () => {
  const number = fc.stringMatching(/^-?(0|[1-9]\d{0,24})(\.0{0,8}\d{1,20})?([eE][+-]?\d{1,3})?$/);
  fc.assert(
    fc.property(number, fc.constantFrom('{"a":N}', '[N]', '[1,N,2]'), (digits, frame) => {
      const text = frame.replace('N', digits);
      expect(JSON.stringify(parseExact(text))).toBe(text);
    }),
    { seed: 1, numRuns: 3000 },
  );
});

test('whatever JSON.stringify writes is accepted, unchanged', () => {
  fc.assert(
    fc.property(
      fc.json(),
      (text) => void expect(JSON.stringify(parseUntrusted(text, 100))).toBe(JSON.stringify(JSON.parse(text))),
    ),
    { seed: 1, numRuns: 500 },
  );
});

test.each([
  ['{"a":1,"a":2}', 'appears twice'],
  ['{"x":[{"a":1,"b":"\\\\","\\u0061":2}]}', 'appears twice'],
  ['[[[[1]]]]', 'limit of 3 levels'],
  ['{"name":"Secret', /^The body is not valid JSON[^S]*$/],
])('refuses %s', (text, message) => expect(() => parseUntrusted(text, 3)).toThrow(message));

test.each(['{"a":"a","b":{"a":["a","a"]}}', '[{"a":1},{"a":1}]', '\uFEFF[[[1]]]'])('accepts %s', (text) => {
  expect(parseUntrusted(text, 3)).toEqual(JSON.parse(text.trim()));
});
