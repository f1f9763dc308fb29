import { parse } from 'csv-parse/sync';
import { csvLine } from './csv.js';

const TEXTS = ['=1+1', 'a;=1+1;', 'a\t@b', 'a\n-1+1', 'a\r\n+1', 'a; =1', 'a;"=1', ';=1'];

test.each([',', ';', '\t'])('no cell is a formula to a reader that splits on %j', (delimiter) => {
  const text = TEXTS.map((one) => csvLine(['id', one, 'end'])).join('');
  const cells = parse(text, {
    delimiter,
    relax_quotes: true,
    relax_column_count: true,
    record_delimiter: ['\r\n', '\n'],
  });
  expect(cells.flat().filter((cell) => /^[ "]*[=+\-@]/.test(cell))).toEqual([]);
});

test('other text, and numbers, are left as they are', () => {
  expect(parse(csvLine(['a; b: -2', 'a-b\nc', -2, JSON.rawJSON('-2.50')]))).toEqual([
    ['a; b: -2', 'a-b\nc', '-2', '-2.50'],
  ]);
});
