import { Readable } from 'node:stream';
import { Inject, Injectable } from '@nestjs/common';
import type { Policy } from '#access';
import { POLICY } from '#nest-auth';
import { AuditTrail } from '../../core/audit/audit-trail.js';
import type { Caller } from '../../core/caller/caller.js';
import { ApiError } from '../../platform/errors/api-error.js';
import { decideContent } from './export-access.js';
import { DOWNLOAD, ExportFiles, type Output } from './export-files.js';
import type { ExportRow } from './export.tables.js';

/** The gate on a finished job's output: the caller's rights as they are now, and an audit record before any of it. */
@Injectable()
export class ExportDownloads {
  constructor(
    @Inject(POLICY) private readonly policy: Policy,
    private readonly files: ExportFiles,
    private readonly audit: AuditTrail,
  ) {}

  /** What the job holds, or with `type`, that part of it. */
  async outputs(caller: Caller, job: ExportRow, type?: string): Promise<Output[]> {
    if (job.status !== 'completed')
      throw new ApiError(404, `The export is ${job.status}, so there is nothing to download.`);
    const outputs = (await this.files.outputs(job)).filter((output) => (type ?? output.type) === output.type);
    const decision = decideContent(
      this.policy,
      caller.principal,
      job,
      outputs.map((output) => output.type),
    );
    if (decision.allowed) return outputs;
    await this.audit.record(caller, { ...this.entry(job, decision.rule), outcome: 'denied', reason: decision.reason });
    throw ApiError.denied(decision);
  }

  /** The whole export in its format, or the NDJSON of one type. */
  async open(caller: Caller, job: ExportRow, type?: string): Promise<{ content: Readable; bytes: number }> {
    const outputs = await this.outputs(caller, job, type);
    if (type !== undefined && outputs.length === 0) throw new ApiError(404, 'The export has no such file.');
    const types = outputs.map((output) => output.type);
    const chunks = await this.files.read(job, job.plan.format === 'ndjson' ? types : [DOWNLOAD]);
    // Reading the first part now makes a missing folder an error, and not a cut connection.
    const first = await chunks.next();

    const { rule } = decideContent(this.policy, caller.principal, job, []);
    const details = Object.fromEntries(outputs.map((output) => [output.type, String(output.count)]));
    const patients = await this.files.patients(job, types);
    await this.audit.record(caller, {
      ...this.entry(job, rule),
      outcome: 'allowed',
      resourceType: type,
      patients,
      details,
    });
    const content = Readable.from(first.done ? [] : resumed(first.value, chunks), { objectMode: false });
    return { content, bytes: type === undefined ? (job.file_size ?? 0) : (outputs[0]?.bytes ?? 0) };
  }

  private entry({ id }: ExportRow, rule: string) {
    return {
      category: 'data',
      action: 'R',
      interaction: 'export-download',
      rule,
      resources: [`Export/${id}`],
    } as const;
  }
}

async function* resumed(first: Buffer, rest: AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
  yield first;
  yield* rest;
}
