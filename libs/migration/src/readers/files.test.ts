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
  expect(await read('a.xml', `<a>${'<b/>'.repeat(1_000_000)}</a>`)).toMatchObject([
    { error: expect.stringContaining('limit of 1000000 elements') },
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
