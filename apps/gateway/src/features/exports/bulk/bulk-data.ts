import { pipeline, Readable } from 'node:stream';
import { createGzip } from 'node:zlib';
import { Inject, Injectable } from '@nestjs/common';
import type { FastifyReply, FastifyRequest } from 'fastify';
import type { Policy } from '#access';
import { POLICY } from '#nest-auth';
import type { Asked } from '../../../core/audit/audited.js';
import type { Caller } from '../../../core/caller/caller.js';
import { readJson, splitFhirUrl } from '../../../core/fhir-request/read-request.js';
import { ApiError } from '../../../platform/errors/api-error.js';
import { SETTINGS, type Settings } from '../../../platform/settings/settings.js';
import { decideExport } from '../export-access.js';
import { ExportDownloads } from '../export-downloads.js';
import { ExportJobs } from '../export-jobs.js';
import type { ExportRow } from '../export.tables.js';
import { KickOffPlanner, type KickOff } from './kick-off.js';
import { KickOffParameters, queryOf } from './parameters.js';

const JOBS = '_export';
const WARNINGS = 'OperationOutcome';

const statusUrl = ({ id, plan }: ExportRow) => `${plan.base}/${JOBS}/${id}`;

function levelOf(path: readonly string[]): Pick<KickOff, 'level' | 'groupId'> | undefined {
  if (path.at(-1) !== '$export') return undefined;
  if (path.length === 1) return { level: 'system' };
  if (path.length === 2 && path[0] === 'Patient') return { level: 'Patient' };
  return path.length === 3 && path[0] === 'Group' ? { level: 'Group', groupId: path[1] } : undefined;
}

export const isBulkDataPath = (path: readonly string[]): boolean => path[0] === JOBS || levelOf(path) !== undefined;

export function describeBulkData(method: string, path: readonly string[]): Partial<Asked> {
  if (levelOf(path)) return { action: 'C', interaction: 'export-start' };
  const [, id = '', file] = path;
  const reading = file === undefined ? 'export-status' : 'export-download';
  return { interaction: method === 'DELETE' ? 'export-delete' : reading, resources: [`Export/${id}`] };
}

/** Some clients take a final newline for an empty line. */
async function* withoutLastByte(chunks: AsyncIterable<Buffer>, bytes: number): AsyncGenerator<Buffer> {
  let left = bytes - 1;
  for await (const chunk of chunks) {
    yield chunk.subarray(0, left);
    left -= chunk.length;
  }
}

/** FHIR Bulk Data 2.0 over HTTP: kick-off, status, files and deletion. */
@Injectable()
export class BulkData {
  constructor(
    @Inject(SETTINGS) private readonly settings: Settings,
    @Inject(POLICY) private readonly policy: Policy,
    private readonly planner: KickOffPlanner,
    private readonly jobs: ExportJobs,
    private readonly downloads: ExportDownloads,
  ) {}

  async serve(caller: Caller, request: FastifyRequest, reply: FastifyReply, base: string): Promise<void> {
    const { path } = splitFhirUrl(request.url);
    const level = levelOf(path);
    if (level) return this.kickOff(caller, request, reply, { ...level, base });

    const [, id = '', file, ...deeper] = path;
    const job = await this.jobs.find(caller, id);
    if (!job.plan.bulk || job.owner_id !== caller.principal.id || job.status === 'cancelled' || deeper.length > 0)
      throw ApiError.notYours('There is no such export.');
    if (request.method === 'DELETE' && file === undefined) {
      await this.jobs.delete(caller, job);
      reply.status(202).send();
    } else if (request.method !== 'GET') throw new ApiError(405, 'An export takes GET, and DELETE on its status URL.');
    else if (file === undefined) await this.status(caller, job, reply);
    else await this.download(caller, job, file.replace(/\.ndjson$/, ''), reply);
  }

  private async kickOff(
    caller: Caller,
    request: FastifyRequest,
    reply: FastifyReply,
    target: Pick<KickOff, 'level' | 'groupId' | 'base'>,
  ): Promise<void> {
    const { method, headers, url } = request;
    if (method !== 'GET' && method !== 'POST') throw new ApiError(405, '$export takes GET and POST.');
    const decision = decideExport(this.policy, caller.principal);
    if (!decision.allowed) throw ApiError.denied(decision);
    const prefer = headers.prefer?.toString() ?? '';
    if (!/application\/(fhir\+)?json/i.test(headers.accept ?? ''))
      throw new ApiError(400, '$export needs the header Accept: application/fhir+json.');
    if (!/\brespond-async\b/i.test(prefer)) throw new ApiError(400, '$export needs the header Prefer: respond-async.');
    const query = [
      ...splitFhirUrl(url).query,
      ...(method === 'POST' ? queryOf(await readJson(request, this.settings.fhir)) : []),
    ];
    const parameters = new KickOffParameters(query, /\bhandling="?lenient/i.test(prefer));
    const plan = await this.planner.plan(caller, {
      ...target,
      parameters,
      request: this.settings.http.publicUrl + url,
    });
    reply
      .status(202)
      .header('content-location', statusUrl(await this.jobs.create(caller, plan)))
      .send();
  }

  private async status(caller: Caller, job: ExportRow, reply: FastifyReply): Promise<void> {
    if (job.status === 'failed')
      throw new ApiError(500, `The export failed: ${job.error ?? ''}`, { issue: 'processing' });
    if (job.status !== 'completed') {
      reply
        .status(202)
        .headers({ 'x-progress': job.status === 'pending' ? 'Waiting' : `${job.progress}%`, 'retry-after': 1 })
        .send();
      return;
    }
    const file = (type: string, count: number) => ({ type, url: `${statusUrl(job)}/${type}.ndjson`, count });
    const { request, warnings = [] } = job.plan.bulk ?? {};
    const output = (await this.downloads.outputs(caller, job)).map(({ type, count }) => file(type, count));
    const error = warnings.length > 0 ? [file(WARNINGS, warnings.length)] : [];
    reply
      .header('expires', job.expires_at?.toUTCString())
      .send({ transactionTime: job.transaction_time, request, requiresAccessToken: true, output, error });
  }

  private async download(caller: Caller, job: ExportRow, type: string, reply: FastifyReply): Promise<void> {
    const outcome = (diagnostics: string) =>
      JSON.stringify({ resourceType: WARNINGS, issue: [{ severity: 'warning', code: 'processing', diagnostics }] });
    const warnings =
      type === WARNINGS && job.status === 'completed' ? job.plan.bulk?.warnings.map(outcome).join('\n') : undefined;
    const chunks = warnings
      ? [Buffer.from(warnings)]
      : await this.downloads.open(caller, job, type).then(({ content, bytes }) => withoutLastByte(content, bytes));
    const content = Readable.from(chunks, { objectMode: false });
    reply.type('application/fhir+ndjson');
    if (!/\bgzip\b(?!;\s*q=0(\.0*)?\s*(,|$))/.test(reply.request.headers['accept-encoding'] ?? '')) reply.send(content);
    else reply.header('content-encoding', 'gzip').send(pipeline(content, createGzip({ level: 1 }), () => undefined));
  }
}
