import { setTimeout as sleep } from 'node:timers/promises';
import { Inject, Injectable } from '@nestjs/common';
import { sql } from 'kysely';
import { Database } from '../database/database.js';
import { ApiError } from '../errors/api-error.js';

export interface ProbeResult {
  readonly name: string;
  readonly up: boolean;
  readonly latencyMs: number;
  readonly message: string | null;
}

/** A server that the gateway depends on. */
export interface Dependency {
  readonly name: string;
  readonly label: string;
  check(signal: AbortSignal): Promise<unknown>;
}

/** The injection token of the dependencies other than PostgreSQL, which the top provides. */
export const DEPENDENCIES = Symbol('Dependencies');

const TIMEOUT_MS = 4000;

async function probe(dependency: Dependency): Promise<ProbeResult> {
  const { name, label } = dependency;
  const started = performance.now();
  const message = await Promise.race([
    dependency.check(AbortSignal.timeout(TIMEOUT_MS + 1000)).then(
      () => null,
      (error: unknown) =>
        error instanceof ApiError && error.status >= 500 ? error.message : `${label} cannot be reached.`,
    ),
    sleep(TIMEOUT_MS, `${label} did not answer in time.`, { ref: false }),
  ]);
  return { name, up: message === null, latencyMs: Math.round(performance.now() - started), message };
}

/** Tries each server that the gateway depends on. Concurrent callers share one round, since anyone may ask. */
@Injectable()
export class Probes {
  private round?: Promise<ProbeResult[]>;
  private readonly dependencies: readonly Dependency[];

  constructor(db: Database, @Inject(DEPENDENCIES) others: readonly Dependency[]) {
    this.dependencies = [{ name: 'postgres', label: 'PostgreSQL', check: () => sql`select 1`.execute(db) }, ...others];
  }

  run(): Promise<ProbeResult[]> {
    return (this.round ??= Promise.all(this.dependencies.map(probe)).finally(() => (this.round = undefined)));
  }
}
