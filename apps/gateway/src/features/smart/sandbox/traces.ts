import { randomUUID } from 'node:crypto';
import { Injectable } from '@nestjs/common';
import { sql } from 'kysely';
import type { Caller } from '../../../core/caller/caller.js';
import { Database } from '../../../platform/database/database.js';
import { ApiError } from '../../../platform/errors/api-error.js';
import { Records } from '../store/records.js';
import type { SandboxRequest, TraceStep } from './sandbox.dto.js';

const [TRACE, STEP] = ['SandboxTrace', 'SandboxStep'];
const SECONDS = 86_400;
const MAX_STEPS = 500;

export interface Trace extends Pick<SandboxRequest, 'simulate'> {
  readonly id: string;
  readonly ownerId: string;
  readonly tenant: string;
  readonly clientId: string;
}

/** What a request may hold that ties it to a launch. A client leads to its latest. */
type Clue = 'id' | 'handle' | 'client' | 'interaction';

/** The steps of each sandbox launch, kept for a day among the SMART records. */
@Injectable()
export class Traces {
  constructor(
    private readonly db: Database,
    private readonly records: Records,
  ) {}

  tie(trace: Trace, clue: Clue, value: string): Promise<void> {
    return this.records.put(TRACE, `${clue} ${value}`, { payload: trace, seconds: SECONDS, clientId: trace.clientId });
  }

  async find(clue: Clue, value: string | null | undefined): Promise<Trace | undefined> {
    return value ? this.records.findLive<Trace>(TRACE, `${clue} ${value}`) : undefined;
  }

  async add(trace: Trace, step: TraceStep): Promise<void> {
    const { count } = await this.stepsOf(trace)
      .select(sql<number>`count(*)::int`.as('count'))
      .executeTakeFirstOrThrow();
    if (count >= MAX_STEPS) return;
    const payload = { trace: trace.id, step };
    await this.records.put(STEP, randomUUID(), { payload, seconds: SECONDS, clientId: trace.clientId });
  }

  /** Someone else's trace is as absent as one that never was. */
  async read({ principal }: Caller, id: string): Promise<TraceStep[]> {
    const trace = await this.find('id', id);
    if (trace?.ownerId !== principal.id || trace.tenant !== principal.tenant)
      throw ApiError.notYours('There is no such launch. A trace is kept for a day, for whoever started it.');
    const rows = await this.stepsOf(trace)
      .select(sql<TraceStep>`payload->'step'`.as('step'))
      .execute();
    return rows.map(({ step }) => step).sort((a, b) => a.at.localeCompare(b.at));
  }

  private stepsOf({ id, clientId }: Trace) {
    return this.db
      .selectFrom('smart_records')
      .where((where) => where.and({ kind: STEP, client_id: clientId }))
      .where(sql`payload->>'trace'`, '=', id);
  }
}
