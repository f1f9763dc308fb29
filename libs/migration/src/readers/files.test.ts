import { gzipSync } from 'node:zlib';
import { zipSync } from 'fflate';
import { readFile } from './files.js';

const read = (name, content, options = {}, maxBytes?) =>
  Array.fromAsync(readFile(name, Buffer.from(content), { source: 'old', ...options }, maxBytes));
const PATIENT = '{"resourceType":"Patient"}';
const TABLE = 'MRN,First Name,Last Name,Date of Birth\n1,Ann,Sample,1975-12-25\n';

test('the limit on unpacking is for all that an archive holds, however often each file is read', async () => {
  const packed = gzipSync(TABLE.padEnd(5000));
  const zip = zipSync({ 'a.csv.gz': packed, 'b.csv.gz': packed });
  const size = 2 * (packed.length + 5000);
  expect((await read('all.zip', zip, {}, size)).filter((item) => 'resource' in item)).toHaveLength(2);
  await expect(read('all.zip', zip, {}, size - 1)).rejects.toThrow(
    `all.zip unpacks to more than the limit of ${size - 1}`,
  );
});

test.each(['a.json', 'a.ndjson'])('%s has a limit on its values', async (name) => {
  const text = '{"resourceType":"Patient","name":[{},{},{}]}';
  expect(await read(name, text, { maxJsonValues: 8 })).toMatchObject([{ resource: { resourceType: 'Patient' } }]);
  expect(await read(name, text, { maxJsonValues: 7 })).toMatchObject([
    { error: expect.stringContaining('limit of 7 values') },
  ]);
});

test.each([
  ['on one line', ','.repeat(1_100_000)],
  ['over several lines', `${','.repeat(50_000)}"\n"`.repeat(60)],
])('a row of empty cells %s has a limit', async (_, row) => {
  await expect(read('a.csv', TABLE + row)).rejects.toThrow('a row is over 1048576 bytes');
});

test('a table may be longer than the limit on a row', async () => {
  const rows = Array.from({ length: 12 }, (_, n) => `${n + 2},Ann,Sample,1975-12-25,${'x'.repeat(100_000)}\r`);
  const items = await read('a.csv', TABLE.replace('Birth', 'Birth,Remark') + rows.join(''));
  expect(items.filter((item) => 'resource' in item)).toHaveLength(13);
});

test('a document has a limit on its elements', async () => {
  expect(await read('a.xml', `<a>${'<b/>'.repeat(500_000)}</a>`)).toMatchObject([
    { error: expect.stringContaining('limit of 500000 elements') },
  ]);
});

test.each([
  ['a.ndjson', '\n', 10_001],
  ['a.ndjson', '\r', 10_001],
  ['a.json', '\n', 1],
])('other work gets a turn while %s is read past many of %j', async (name, end, line) => {
  let hadTurn = false;
  setImmediate(() => (hadTurn = true));
  expect([await read(name, end.repeat(10_000) + PATIENT), hadTurn]).toMatchObject([[{ line, resource: {} }], true]);
});

test.each(['\n', '\r'])('other work gets a turn between a few long lines that end in %j', async (end) => {
  let hadTurn = false;
  setImmediate(() => (hadTurn = true));
  await read('a.ndjson', (PATIENT.padEnd(300_000) + end).repeat(2));
  expect(hadTurn).toBe(true);
});

test.each([
  ['a.ndjson.gz', ' '],
  ['a.json.gz', '\n'],
])('%s has a limit on what is held at once', async (name, filler) => {
  const packed = gzipSync(PATIENT.padEnd(5000, filler));
  expect(await read(name, packed, { maxHeldBytes: 5000 })).toHaveLength(1);
  await expect(read(name, packed, { maxHeldBytes: 4999 })).rejects.toThrow('limit of 4999 bytes');
});

test('a row has a limit on its columns', async () => {
  expect(await read('a.csv', `${TABLE}${','.repeat(16_383)}\n`)).toHaveLength(1);
  await expect(read('a.csv', TABLE + ','.repeat(16_384))).rejects.toThrow(
    'a.csv:3: the row has more than the limit of 16384',
  );
});

test('entries keep their lines after a text with many escapes', async () => {
  const entry = (id) => JSON.stringify({ resource: { resourceType: 'Basic', id } });
  const text = `{"resourceType":"Bundle","entry":[\n${entry('"{'.repeat(2001))},\n${entry('b')}]}`;
  expect(await read('a.json', text)).toMatchObject([{ line: 2 }, { line: 3 }]);
});

// Each of these would outlast the test's time if its work went by the square of its length.
test.each([
  ['a.json', `{}${'\n'.repeat(300_000)}x`, { error: expect.stringContaining('not valid JSON') }],
  ['a.csv', `Last,DOB\nA,1 1:00${' '.repeat(900_000)}x`, { error: expect.stringContaining('not a date') }],
  [
    'b.csv',
    `Last,DOB\na${'\u0301'.repeat(250_000)}${'\u0316'.repeat(250_000)},1980`,
    { resource: { birthDate: '1980' } },
  ],
])('a long run of one character in %s is read', async (name, text, item) =>
  expect(await read(name, text)).toMatchObject([item]),
);
