import * as fs from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout } from 'node:timers/promises';
import { cached, fingerprint } from './cache.js';

let use, lines;
beforeEach(() => {
  lines = [];
  const cache = fs.mkdtempSync(join(tmpdir(), 'chartgate-'));
  use = { cache, signal: new AbortController().signal, report: (line) => lines.push(line) };
});
afterEach(() => fs.rmSync(use.cache, { recursive: true }));

const writing = (name) => async (folder) => {
  await setTimeout(20);
  fs.writeFileSync(join(folder, name), '');
};

test('two stacks that need one build at once make it once', async () => {
  const folders = await Promise.all([cached(use, 'x', writing('first')), cached(use, 'x', writing('second'))]);
  expect(folders.map((folder) => fs.readdirSync(folder))).toEqual([['first'], ['first']]);
  expect(lines).toEqual(['Waiting for another stack, which is preparing x']);
});

test('an interrupted build is thrown away, not used', async () => {
  const interrupted = (folder) => writing('half')(folder).then(() => Promise.reject(new Error('connection lost')));
  await expect(cached(use, 'x', interrupted)).rejects.toThrow('connection lost');
  expect(fs.readdirSync(await cached(use, 'x', writing('whole')))).toEqual(['whole']);
  expect(fs.readdirSync(use.cache).sort()).toEqual(['x', 'x.lock']);
});

test('a fingerprint follows the content of the sources', () => {
  const of = (content) => {
    fs.writeFileSync(join(use.cache, 'source'), content);
    return fingerprint(use.cache);
  };
  expect(of('a')).toBe(of('a'));
  expect(of('a')).not.toBe(of('b'));
});
