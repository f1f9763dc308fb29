import { Controller, Delete, Get, Inject, Param, Post, Put, Res } from '@nestjs/common';
import { ApiExcludeController } from '@nestjs/swagger';
import type { FastifyReply } from 'fastify';
import { parseUntrusted } from '#fhir';
import { AllowApps, SignedIn } from '#nest-auth';
import { Audited } from '../../../core/audit/audited.js';
import { CurrentCaller, type Caller } from '../../../core/caller/caller.js';
import { ReadsOwnBody } from '../../../platform/http/json-input.js';
import { readBody } from '../../../platform/http/request-body.js';
import { FHIR_JSON } from '../../../platform/http/send-error.js';
import { SETTINGS, type Settings } from '../../../platform/settings/settings.js';
import { APP_STATE_PATH, smartUrls } from '../urls.js';
import { queryOf } from '../web/forms.js';
import { AppState, type State } from './app-state.js';
import { parseState } from './state-resource.js';

const LIMIT = { bytes: 256 * 1024, setting: 'the limit for app state' };
const MAX_DEPTH = 10;

const bodyOf = async ({ request }: FastifyReply) =>
  parseState(parseUntrusted(await readBody(request.raw, LIMIT), MAX_DEPTH));

const resourceOf = ({ id, version, updated_at, resource }: State) => ({
  resourceType: 'Basic',
  id,
  meta: { versionId: String(version), lastUpdated: updated_at.toISOString() },
  ...(JSON.parse(resource ?? '{}') as object),
});

@ApiExcludeController()
@Controller(`${APP_STATE_PATH}/Basic`)
@SignedIn()
@AllowApps()
@ReadsOwnBody()
@Audited({ category: 'data', subject: 'AppState', handlerRecords: true })
export class AppStateController {
  private readonly base: string;

  constructor(
    @Inject(SETTINGS) { http }: Settings,
    private readonly state: AppState,
  ) {
    this.base = `${smartUrls(http.publicUrl).appState}/Basic`;
  }

  @Post()
  async create(@CurrentCaller() caller: Caller, @Res() reply: FastifyReply): Promise<void> {
    this.send(reply, await this.state.create(caller, await bodyOf(reply)));
  }

  @Get()
  async search(@CurrentCaller() caller: Caller, @Res() reply: FastifyReply): Promise<void> {
    const rows = await this.state.search(caller, queryOf(reply.request));
    const entry = rows.map((row) => ({
      fullUrl: `${this.base}/${row.id}`,
      resource: resourceOf(row),
      search: { mode: 'match' },
    }));
    const bundle = { resourceType: 'Bundle', type: 'searchset', total: rows.length, ...(rows.length > 0 && { entry }) };
    reply.type(FHIR_JSON).send(JSON.stringify(bundle));
  }

  @Get(':id')
  async read(@CurrentCaller() caller: Caller, @Res() reply: FastifyReply, @Param('id') id: string): Promise<void> {
    this.send(reply, await this.state.read(caller, id));
  }

  @Put(':id')
  async update(@CurrentCaller() caller: Caller, @Res() reply: FastifyReply, @Param('id') id: string): Promise<void> {
    this.send(reply, await this.state.change(caller, id, reply.request.headers['if-match'], await bodyOf(reply)));
  }

  @Delete(':id')
  async delete(@CurrentCaller() caller: Caller, @Res() reply: FastifyReply, @Param('id') id: string): Promise<void> {
    await this.state.change(caller, id, reply.request.headers['if-match']);
    reply.status(204).send();
  }

  private send(reply: FastifyReply, [row]: State[]): void {
    if (!row) throw new Error('App state was written but not returned');
    if (reply.request.method === 'POST') reply.header('location', `${this.base}/${row.id}`);
    reply
      .header('etag', `W/"${row.version}"`)
      .type(FHIR_JSON)
      .send(JSON.stringify(resourceOf(row)));
  }
}
