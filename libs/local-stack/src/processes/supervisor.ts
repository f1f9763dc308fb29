import { spawn, type SpawnOptions } from 'node:child_process';
import * as fs from 'node:fs';
import { join } from 'node:path';
import { setTimeout } from 'node:timers/promises';
import { InputError } from '#files';
import { signalGroup, startMark } from './process-identity.js';

export interface Command extends Pick<SpawnOptions, 'cwd' | 'env' | 'uid' | 'gid'> {
  /** What messages call it. Its log is named after it too. */
  name: string;
  argv: string[];
  stopSignal?: 'SIGTERM' | 'SIGINT';
  /** An open file or folder, which becomes the child's descriptor 3. */
  descriptor?: number;
}

export interface Child {
  /** Resolves when it has ended, with the exit code or the signal. */
  ended: Promise<number | string>;
  /** An error that says what happened to it, and where its log is. */
  failure(what: string): InputError;
  /** With SIGKILL it has no chance to clear up, as in a crash. */
  stop(signal?: 'SIGKILL'): Promise<void>;
}

interface ProcessRecord {
  pid: number;
  mark: string | undefined;
  stopSignal: NodeJS.Signals;
}

/**
 * Runs a command beside a watcher that reads a pipe from this process. The kernel closes that pipe however this process
 * ends, SIGKILL included, and the watcher then ends the command's whole group.
 */
const TETHER = `
signal=$1 grace=$2; shift 2
exec 9<&0 </dev/null
( trap '' INT TERM HUP
  read -r _ <&9
  kill -s "$signal" 0
  while [ "$grace" -gt 0 ] && kill -0 $$; do sleep 1; grace=$((grace - 1)); done
  kill -s KILL 0 ) >/dev/null 2>&1 &
exec "$@" 9<&-`;

/** Starts child processes so that none outlives this process, and clears up after an earlier one that was killed. */
export class Supervisor {
  private readonly children = new Set<Child>();
  private readonly records: string;
  private readonly logs: string;

  constructor(
    home: string,
    readonly signal: AbortSignal,
    private readonly graceSeconds = 10,
  ) {
    this.records = join(home, 'run');
    this.logs = join(home, 'logs');
    for (const folder of [this.records, this.logs]) fs.mkdirSync(folder, { recursive: true, mode: 0o700 });
  }

  /** Ends what an earlier run left alive, and says how many there were. The caller holds the home's lock. */
  async endLeftovers(): Promise<number> {
    const ended = await Promise.all(
      fs.readdirSync(this.records).map(async (name) => {
        const file = join(this.records, name);
        const record = readRecord(file);
        const wasAlive = record !== undefined && (await this.end(record));
        fs.rmSync(file);
        return wasAlive;
      }),
    );
    return ended.filter(Boolean).length;
  }

  start({ name, argv, stopSignal = 'SIGTERM', descriptor, ...options }: Command): Child {
    this.signal.throwIfAborted();
    const logFile = join(this.logs, `${name.toLowerCase().replaceAll(' ', '-')}.log`);
    if (fs.existsSync(logFile)) fs.renameSync(logFile, `${logFile}.previous`);
    const log = fs.openSync(logFile, 'a', 0o600);
    const tether = ['-c', TETHER, 'tether', stopSignal.slice(3), String(this.graceSeconds)];
    const spawned = spawn('/bin/sh', [...tether, ...argv], {
      ...options,
      detached: true,
      stdio: ['pipe', log, log, descriptor ?? 'ignore'],
    });
    fs.closeSync(log);
    const ended = new Promise<number | string>((resolve) => {
      spawned.once('error', (error) => resolve(error.message));
      spawned.once('exit', (code, signal) => resolve(code ?? String(signal)));
    });
    const failure = (what: string) => new InputError(`${name} ${what}. ${firstComplaint(logFile)}See ${logFile}`);
    const { pid } = spawned;
    if (pid === undefined) return { ended, failure, stop: () => Promise.resolve() };

    const record: ProcessRecord = { pid, mark: startMark(pid), stopSignal };
    const recordFile = join(this.records, `${pid}.json`);
    fs.writeFileSync(recordFile, JSON.stringify(record));
    const child: Child = {
      failure,
      ended: ended.finally(() => {
        signalGroup(pid, 'SIGKILL');
        fs.rmSync(recordFile, { force: true });
        this.children.delete(child);
      }),
      stop: async (signal) => {
        await this.end({ ...record, stopSignal: signal ?? stopSignal });
        await child.ended;
      },
    };
    this.children.add(child);
    return child;
  }

  /** Runs a command to its end. */
  async run(command: Command): Promise<void> {
    const child = this.start(command);
    const stop = () => void child.stop();
    this.signal.addEventListener('abort', stop);
    const status = await child.ended;
    this.signal.removeEventListener('abort', stop);
    this.signal.throwIfAborted();
    if (status !== 0) throw child.failure(`failed (${status})`);
  }

  async waitUntilReady(child: Child, isReady: () => Promise<boolean>, seconds = 600): Promise<void> {
    const deadline = Date.now() + seconds * 1000;
    while (!(await isReady().catch(() => false))) {
      const status = await Promise.race([child.ended, setTimeout(200)]);
      this.signal.throwIfAborted();
      if (status !== undefined) throw child.failure(`stopped while starting (${status})`);
      if (Date.now() > deadline) throw child.failure(`was not ready after ${seconds} s`);
    }
  }

  /** Stops every child; `last` waits for the others, which may depend on it. */
  async stopAll(last?: Child): Promise<void> {
    await Promise.all([...this.children].filter((child) => child !== last).map((child) => child.stop()));
    await last?.stop();
  }

  private async end({ pid, mark, stopSignal }: ProcessRecord): Promise<boolean> {
    const isAlive = () => mark !== undefined && startMark(pid) === mark;
    if (!isAlive()) return false;
    signalGroup(pid, stopSignal);
    const deadline = Date.now() + this.graceSeconds * 1000;
    while (isAlive() && Date.now() < deadline) await setTimeout(50);
    signalGroup(pid, 'SIGKILL');
    while (isAlive() && Date.now() < deadline + 5000) await setTimeout(50);
    return true;
  }
}

function readRecord(file: string): ProcessRecord | undefined {
  try {
    return JSON.parse(fs.readFileSync(file, 'utf8')) as ProcessRecord;
  } catch {
    return undefined;
  }
}

function firstComplaint(logFile: string): string {
  const lines = fs.readFileSync(logFile, 'utf8').split('\n');
  const line = lines.find((text) => /\bERROR\b|\bFATAL\b|\berror:|^Error:|^Exception/.test(text));
  return line ? `It said: ${line.trim().slice(0, 400)}\n` : '';
}
