import { decodeText, readTextFile } from './text-file.js';

const text = '{"name":"Núñez 李"}';

test.each([
  ['UTF-8', Buffer.from(text)],
  ['UTF-8 with a mark', Buffer.from(`\uFEFF${text}`)],
  ['UTF-16LE', Buffer.from(text, 'utf16le')],
  ['UTF-16LE with a mark', Buffer.from(`\uFEFF${text}`, 'utf16le')],
  ['UTF-16BE', Buffer.from(text, 'utf16le').swap16()],
  ['UTF-16BE with a mark', Buffer.from(`\uFEFF${text}`, 'utf16le').swap16()],
])('reads %s', (_, bytes) => expect(decodeText(bytes, 'f')).toBe(text));

test('refuses a legacy code page, naming the line', () => {
  expect(() => decodeText(Buffer.from('a\nNúñez', 'latin1'), 'f')).toThrow('f:2: this is not valid UTF-8');
});

test('names a missing file and one over the limit', () => {
  expect(() => readTextFile('absent.json', 10)).toThrow('absent.json: there is no such file');
  expect(() => readTextFile('package.json', 10)).toThrow('limit of 10 bytes');
});
