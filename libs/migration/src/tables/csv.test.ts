import { gzipSync } from 'node:zlib';
import iconv from 'iconv-lite';
import { gunzipped, UnpackLimit } from '../readers/archives.js';
import { readFile } from '../readers/files.js';
import { toFhirDate } from './dates.js';

const read = (content, options = {}) =>
  Array.fromAsync(readFile('a.csv', Buffer.from(content), { source: 'old', ...options }));
const resources = async (content) => (await read(content)).flatMap(({ resource }) => resource ?? []);
const CLEAN =
  'MRN,First Name,Last Name,Date of Birth,Gender,Zip\n007,José,O’Núñez,1980-02-03,male,01234\n008,Ann,Sample,1975-12-25,female,\n';

test('reads the usual columns, and keeps leading zeros', async () => {
  expect((await resources(CLEAN))[0]).toMatchObject({
    id: '007',
    identifier: [{ value: '007' }],
    name: [{ family: 'O’Núñez', given: ['José'] }],
    gender: 'male',
    birthDate: '1980-02-03',
    address: [{ postalCode: '01234' }],
  });
});

test.each([
  ['a byte-order mark', `\uFEFF${CLEAN}`],
  ['UTF-16', Buffer.from(`\uFEFF${CLEAN}`, 'utf16le')],
  ['Windows-1252', iconv.encode(CLEAN, 'windows-1252')],
  ['CRLF', CLEAN.replaceAll('\n', '\r\n')],
  ['semicolons', CLEAN.replaceAll(',', ';')],
  ['tabs', CLEAN.replaceAll(',', '\t')],
  ['a title and blank rows', `Patients, by name\n\n${CLEAN.replaceAll('\n', '\n,,,,,\n\n')}`],
  ['other headers', CLEAN.replace(/.*/, ' mrn ,FIRST_NAME,surname,D.O.B.,Sex,Postal Code')],
  ['other genders', CLEAN.replace('female', 'F').replace('male', 'Male')],
  ['the month first', CLEAN.replace('1980-02-03', '2/3/1980').replace('1975-12-25', '12/25/75')],
  ['the day first', CLEAN.replace('1980-02-03', '03.02.1980').replace('1975-12-25', '25.12.1975')],
  ['the padding of a fixed-width export', CLEAN.replace('José', 'José\0\0 ')],
  ['text that a spreadsheet protects', CLEAN.replace('007', '="007"').replace('01234', "'01234")],
])('a file with %s gives the same', async (_, content) =>
  expect(await resources(content)).toEqual(await resources(CLEAN)),
);

test('a tab-separated row keeps its empty cells', async () => {
  expect(await resources('MRN\tFirst Name\tLast Name\tCity\n\t\tSample\tTestville\n')).toEqual([
    { resourceType: 'Patient', name: [{ family: 'Sample' }], address: [{ city: 'Testville' }] },
  ]);
});

test.each([
  [
    'Last Name,DOB\nA,01/02/1980\n',
    'a.csv:2: {dob} has no date that tells day from month. Settle it with --date-order',
  ],
  ['Last Name,DOB\nA,13/02/1980\nB,02/13/1980\n', 'day first on line 2, and the month first on line 3'],
  ['a,b\n1,2\n', 'give --mapping'],
  ['Last Name,DOB\n"A,1980\nB,1981\n', 'a.csv:2: from here on, a quote is not closed'],
  [iconv.encode('Last Name,DOB\nИванова,1980\n', 'windows-1251'), '--encoding'],
])('what cannot be read surely stops the file (%#)', (content, message) =>
  expect(read(content)).rejects.toThrow(message),
);

test('a bad row is rejected alone, with its line, and unused columns are reported', async () => {
  expect(await read('Last Name,DOB,Shoe size\n"Two\nlines",1980-02-30,9\nB,1980,9,extra\nC,1980,9\n')).toMatchObject([
    { note: expect.stringContaining('Shoe size') },
    { line: 2, error: '{dob} is not a date that can be read' },
    { line: 4, error: expect.stringContaining('more cells') },
    { line: 5, resource: { birthDate: '1980' } },
  ]);
});

test.each([
  '19800203',
  '1980/2/3',
  '3 Feb 1980',
  'February 3rd, 1980',
  '03-FEB-80',
  '1980-02-03 00:00:00',
  '2/3/1980 11:30 PM',
])('reads the date %s', (text) => {
  expect(toFhirDate(text, 'mdy', false)).toBe('1980-02-03');
});

test('an archive has a limit on what it unpacks to', async () => {
  const file = { name: 'a.gz', open: () => [gzipSync(Buffer.alloc(5000))] };
  expect(Buffer.concat(await Array.fromAsync(gunzipped(file, new UnpackLimit('a.gz', 5000)).open()))).toHaveLength(
    5000,
  );
  await expect(Array.fromAsync(gunzipped(file, new UnpackLimit('a.gz', 4999)).open())).rejects.toThrow(
    'limit of 4999 bytes',
  );
});
