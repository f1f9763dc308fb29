import { Injectable, type OnModuleInit } from '@nestjs/common';
import { HttpAdapterHost } from '@nestjs/core';
import type { FastifyInstance, FastifyReply } from 'fastify';
import { sql } from 'kysely';
import { RouteAuditor } from '../../../../core/audit/route-auditor.js';
import { Database } from '../../../../platform/database/database.js';
import type { GatewayRequest } from '../../../../platform/http/gateway-request.js';
import type { DashboardTables } from '../dashboard.tables.js';
import { hourOf } from './hours.js';
import { Tally } from './tally.js';

type Counts = DashboardTables['request_counts'];

const STEP = 1.1;

/** The top of the histogram's bucket: within a tenth, or a millisecond, of the time itself. */
const bucketOf = (ms: number) => Math.ceil(STEP ** Math.ceil(Math.log(Math.max(1, ms)) / Math.log(STEP)));

/** Counts each tenant's requests, with no query of its own for any of them. */
@Injectable()
export class RequestMeter implements OnModuleInit {
  private readonly tally = new Tally<Counts>(
    (a, b) => ({
      ...a,
      requests: a.requests + b.requests,
      errors: a.errors + b.errors,
      served: a.served + b.served,
      audited: a.audited + b.audited,
    }),
    (rows) =>
      sql`
        insert into request_counts as known
        select * from json_populate_recordset(null::request_counts, ${JSON.stringify(rows)})
        on conflict (tenant, hour, latency_ms) do update
        set requests = known.requests + excluded.requests, errors = known.errors + excluded.errors,
          served = known.served + excluded.served, audited = known.audited + excluded.audited`.execute(this.db),
  );

  constructor(
    private readonly host: HttpAdapterHost,
    private readonly db: Database,
    private readonly auditor: RouteAuditor,
  ) {}

  onModuleInit(): void {
    this.host.httpAdapter.getInstance<FastifyInstance>().addHook('onResponse', (request, reply, done) => {
      this.count(request, reply);
      done();
    });
  }

  flush(): Promise<void> {
    return this.tally.flush();
  }

  private count(request: GatewayRequest, { statusCode, elapsedTime }: FastifyReply): void {
    const { principal } = request;
    if (!principal) return;
    const [hour, latency] = [hourOf(Date.now()), bucketOf(elapsedTime)];
    const coverage = statusCode < 400 ? this.auditor.coverageOf(request) : undefined;
    this.tally.add(`${principal.tenant}/${hour.getTime()}/${latency}`, {
      tenant: principal.tenant,
      hour,
      latency_ms: latency,
      requests: 1,
      errors: Number(statusCode >= 500),
      served: Number(coverage !== undefined),
      audited: Number(coverage === 'audited'),
    });
  }
}
