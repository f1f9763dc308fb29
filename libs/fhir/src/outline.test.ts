import fc from 'fast-check';
import { parseExact } from './exact-json.js';
import { skipSpace, skipValue } from './json-scan.js';
import { outlineOf } from './outline.js';

const WANTED = ['id', 'meta', 'subject'];
const json = fc.jsonValue({ maxDepth: 3, stringUnit: 'binary' });
const resource = fc.dictionary(fc.constantFrom(...WANTED, 'code', 'resource', 'entry', 'é', 'ids'), json);
const bundle = fc.record({
  total: json,
  other: json,
  entry: fc.array(fc.record({ fullUrl: json, resource, search: json }, { requiredKeys: [] }), { maxLength: 4 }),
});
const spelled = (value) =>
  fc.tuple(value, fc.constantFrom(undefined, 2, '\t')).map(([one, space]) => JSON.stringify(one, null, space));

/** Most of these are no longer JSON, and some are JSON with another structure. */
const damaged = (text) =>
  fc
    .tuple(
      text,
      fc.array(fc.tuple(fc.nat(), fc.nat(2), fc.constantFrom('', ...'"\\{}[],:0-e.u \n\x01')), { maxLength: 2 }),
    )
    .map(([start, edits]) =>
      edits.reduce(
        (now, [at, cut, put]) => now.slice(0, at % now.length) + put + now.slice((at % now.length) + cut),
        start,
      ),
    );

function attempt(work) {
  try {
    return work();
  } catch {
    return undefined;
  }
}
const textOf = ({ texts }, part) => Buffer.from(texts.get(part)).toString();
const only = (object, keys) => Object.fromEntries(Object.entries(object).filter(([key]) => keys.includes(key)));

test('the scanner accepts exactly what JSON.parse does', () => {
  const number = fc.stringMatching(/^\[-?\d{0,2}\.?\d{0,2}[eE]?[+-]?\d{0,2}\]$/);
  const escape = fc.stringMatching(/^"\\[a-z"/\\][\da-gA-G]{0,4}"$/);
  const seen = [0, 0];
  fc.assert(
    fc.property(fc.oneof(damaged(spelled(json)), number, escape), (text) => {
      const bytes = Buffer.from(text);
      const valid = attempt(() => [JSON.parse(bytes.toString())]) !== undefined;
      expect(attempt(() => skipSpace(bytes, skipValue(bytes, skipSpace(bytes, 0)))) === bytes.length).toBe(valid);
      seen[Number(valid)]++;
    }),
    { seed: 1, numRuns: 5000 },
  );
  expect(Math.min(...seen)).toBeGreaterThan(1000);
});

test("an outline has what the plain parser finds, and each resource's text is that resource", () => {
  let compared = 0;
  fc.assert(
    fc.property(damaged(spelled(bundle)), (text) => {
      const bytes = Buffer.from(text);
      const outline = outlineOf(bytes, 'bundle', WANTED);
      if (!outline) return;
      const plain = parseExact(bytes.toString());
      expect(outline.value.total).toEqual(plain.total);
      expect(outline.value.entry?.length).toBe(plain.entry?.length);
      plain.entry?.forEach((entry, index) => {
        const { resource: part, search } = outline.value.entry[index];
        expect([part, search]).toEqual([entry.resource && only(entry.resource, WANTED), entry.search]);
        if (!part) return;
        expect(JSON.stringify(parseExact(textOf(outline, part)))).toBe(JSON.stringify(entry.resource));
        compared++;
      });
    }),
    { seed: 2, numRuns: 1500 },
  );
  expect(compared).toBeGreaterThan(500);
});

test('any ordinary resource has an outline', () => {
  fc.assert(
    fc.property(spelled(resource), (text) => {
      const outline = outlineOf(Buffer.from(` ${text}\n`), 'resource', WANTED);
      expect([outline.value, textOf(outline, outline.value)]).toEqual([only(JSON.parse(text), WANTED), text]);
    }),
    { seed: 3, numRuns: 500 },
  );
});

test('the id and the tags are always read, and only values with the same text are one object', () => {
  const entry = [
    ['a', 'one', 'Patient/1'],
    ['b', 'one', 'Patient/2'],
    ['c', 'two', 'Patient/2'],
  ].map(([id, code, reference]) => ({
    resource: { id, meta: { versionId: id, tag: [{ code }] }, status: 'final', subject: { reference } },
  }));
  const { value } = outlineOf(Buffer.from(JSON.stringify({ entry })), 'bundle', ['subject']);
  const [a, b, c] = value.entry.map((one) => one.resource);
  expect([a, b, c]).toEqual(
    entry.map(({ resource: { id, meta, subject } }) => ({ id, meta: { tag: meta.tag }, subject })),
  );
  expect(b.meta.tag).toBe(a.meta.tag);
  expect(c.subject).toBe(b.subject);
});

test('a value that differs from the one before in any one byte is read afresh', () => {
  for (let length = 1; length < 12; length++)
    for (let at = 0; at < length; at++)
      for (const spell of [String, Number]) {
        const digits = Array(length).fill(1);
        const entry = [digits, digits.with(at, 2)].map((all) => ({ resource: { subject: spell(all.join('')) } }));
        expect(outlineOf(Buffer.from(JSON.stringify({ entry })), 'bundle', ['subject']).value).toEqual({ entry });
      }
});

test.each([
  ['a repeated list of tags', '{"meta":{"tag":[],"tag":[{"code":"a"}]}}'],
  ['a repeated meta', '{"meta":{},"meta":{"tag":[]}}'],
  ['an escaped name in meta', '{"meta":{"tag":[],"t\\u0061g":[]}}'],
  ['a list in place of meta', '{"meta":[{"tag":[]}]}'],
])('where only the tags are read, %s is left to the plain parser', (_, text) => {
  expect(outlineOf(Buffer.from(text), 'resource', ['subject'])).toBeUndefined();
});

test.each([
  ['a repeated element', '{"entry":[{"resource":{"subject":1,"subject":2}}]}'],
  ['a repeated key inside one', '{"entry":[{"resource":{"meta":{"tag":[{"code":"a","code":"b"}]}}}]}'],
  ['a repeated resource', '{"entry":[{"resource":{"id":"a"},"resource":{"id":"b"}}]}'],
  ['a repeated list of entries', '{"entry":[{"resource":{"id":"a"}}],"entry":[{"resource":{"id":"b"}}]}'],
  ['an escaped name', '{"entry":[{"resource":{"subject":1,"subjec\\u0074":2}}]}'],
  ['a number that begins as the last', '{"entry":[{"resource":{"subject":1234}},{"resource":{"subject":12345}}]}'],
  ['a list in place of a resource', '{"entry":[{"resource":[{"id":"a"}]}]}'],
  ['an object in place of the list', '{"entry":{"resource":{"id":"a"}}}'],
  ['a byte-order mark', '\uFEFF{}'],
  ['bytes that are not UTF-8', Buffer.from('{"a":"\xff"}', 'latin1')],
  ['text after the end', '{}{}'],
  ['nesting without end', `{"a":${'['.repeat(100_000)}`],
])('%s is left to the plain parser', (_, text) => {
  expect(outlineOf(Buffer.from(text), 'bundle', WANTED)).toBeUndefined();
});
