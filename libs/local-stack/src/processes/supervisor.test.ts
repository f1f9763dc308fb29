import { spawn } from 'node:child_process';
import { once } from 'node:events';
import * as fs from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { packagePath } from '#files';
import { eventually } from '../../../../test/support/eventually.js';
import { tryLock } from './file-lock.js';
import { startMark } from './process-identity.js';
import { Supervisor } from './supervisor.js';

let home, stopping, supervisor;
beforeEach(() => {
  home = fs.mkdtempSync(join(tmpdir(), 'chartgate-'));
  stopping = new AbortController();
  supervisor = new Supervisor(home, stopping.signal, 1);
});
afterEach(async () => {
  await supervisor.stopAll();
  fs.rmSync(home, { recursive: true });
});

const shell = (script) => ({ name: 'Server', argv: ['sh', '-c', script], cwd: home });
const family = (prelude = '') => shell(`${prelude} sleep 60 & echo $$ $! > pids.new; mv pids.new pids; wait`);
const familyPids = () => eventually(() => fs.readFileSync(join(home, 'pids'), 'utf8').split(' ').map(Number));
const alive = (pids) => pids.filter((pid) => startMark(pid) !== undefined);
const temperaments = [
  ['obeys', ''],
  ['ignores', "trap '' TERM;"],
];

test.each(temperaments)('stopping ends a server that %s SIGTERM, and its children', async (_, prelude) => {
  supervisor.start(family(prelude));
  const pids = await familyPids();
  expect(alive(pids)).toHaveLength(2);
  await supervisor.stopAll();
  await eventually(() => expect(alive(pids)).toEqual([]));
  expect(fs.readdirSync(join(home, 'run'))).toEqual([]);
});

test.each(temperaments)(
  'SIGKILL of the parent ends a server that %s SIGTERM, and frees the lock',
  async (_, prelude) => {
    const built = (name) => JSON.stringify(packagePath('dist/libs/local-stack/src/processes', name));
    const script = `
    const { Supervisor } = await import(${built('supervisor.js')});
    globalThis.held = (await import(${built('file-lock.js')})).tryLock('lock');
    new Supervisor('.', new AbortController().signal, 1).start(${JSON.stringify(family(prelude))});`;
    const parent = spawn(process.execPath, ['--input-type=module', '-e', script], { cwd: home, stdio: 'inherit' });
    const pids = await familyPids();
    expect(tryLock(join(home, 'lock'))).toBeUndefined();

    parent.kill('SIGKILL');
    await once(parent, 'exit');
    await eventually(() => expect(alive(pids)).toEqual([]));
    const release = tryLock(join(home, 'lock'));
    expect(release).toBeDefined();
    release();
  },
);

test('a later start ends a leftover server, but not a stranger that has its pid', async () => {
  const [leftover, stranger] = [0, 1].map(() => spawn('sleep', ['60'], { detached: true }));
  const record = ({ pid }, mark) =>
    fs.writeFileSync(join(home, 'run', `${pid}.json`), JSON.stringify({ pid, mark, stopSignal: 'SIGTERM' }));
  record(leftover, startMark(leftover.pid));
  record(stranger, startMark(process.pid));
  fs.writeFileSync(join(home, 'run', 'cut-short.json'), '{"pid":');
  try {
    expect(await supervisor.endLeftovers()).toBe(1);
    expect(alive([leftover.pid, stranger.pid])).toEqual([stranger.pid]);
    expect(fs.readdirSync(join(home, 'run'))).toEqual([]);
  } finally {
    stranger.kill();
  }
});

test.each([
  [
    'echo "ERROR no database"; exit 3',
    /Server stopped while starting \(3\)\. It said: ERROR no database\nSee .*server\.log/,
  ],
  ['sleep 60', /Server was not ready after 2 s/],
])('a server that never answers is reported: %s', async (script, message) => {
  const child = supervisor.start(shell(script));
  await expect(supervisor.waitUntilReady(child, () => Promise.reject(new Error()), 2)).rejects.toThrow(message);
});

test('an abort ends the command under way, and lets no other begin', async () => {
  const running = supervisor.run(family());
  const pids = await familyPids();
  stopping.abort();
  await expect(running).rejects.toMatchObject({ name: 'AbortError' });
  await eventually(() => expect(alive(pids)).toEqual([]));
  expect(() => supervisor.start(family())).toThrow(/aborted/);
});

test('arguments reach the command as they are', async () => {
  const text = `a b '$HOME' "; exit 1`;
  await supervisor.run({ name: 'Echo', argv: ['printf', '%s', text] });
  expect(fs.readFileSync(join(home, 'logs', 'echo.log'), 'utf8')).toBe(text);
});
