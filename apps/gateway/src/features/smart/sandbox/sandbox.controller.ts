import { Body, Controller, Get, Param, Post, Res } from '@nestjs/common';
import { ApiBody, ApiCreatedResponse, ApiExcludeEndpoint, ApiOkResponse, ApiTags } from '@nestjs/swagger';
import type { FastifyReply } from 'fastify';
import { Public, RequirePolicy } from '#nest-auth';
import { Audited } from '../../../core/audit/audited.js';
import { CurrentCaller, type Caller } from '../../../core/caller/caller.js';
import { ConsoleFiles } from '../../console/index.js';
import { parseFields } from '../fields/app-metadata.js';
import { SAMPLE_PATH, SandboxLaunches } from './sandbox-launches.js';
import { sandboxFields, SandboxLaunch, SandboxRequest, SandboxSetup, TraceStep } from './sandbox.dto.js';
import { Traces } from './traces.js';

@ApiTags('Sandbox')
@Controller()
@Audited({ category: 'admin', subject: 'SandboxLaunch', handlerRecords: true, quietReads: true })
export class SandboxController {
  constructor(
    private readonly launches: SandboxLaunches,
    private readonly traces: Traces,
    private readonly files: ConsoleFiles,
  ) {}

  @Get('api/sandbox')
  @RequirePolicy('CanManageUsers')
  @ApiOkResponse({ type: SandboxSetup })
  setup(@CurrentCaller() caller: Caller): SandboxSetup {
    return this.launches.setup(caller);
  }

  @Post('api/sandbox/launches')
  @RequirePolicy('CanManageUsers')
  @ApiBody({ type: SandboxRequest })
  @ApiCreatedResponse({ type: SandboxLaunch })
  async start(@CurrentCaller() caller: Caller, @Body() body: object, @Res({ passthrough: true }) reply: FastifyReply) {
    const launch = await this.launches.start(caller, parseFields(sandboxFields, body));
    reply.header('location', `/api/sandbox/launches/${launch.id}`);
    return launch;
  }

  @Get('api/sandbox/launches/:id')
  @RequirePolicy('CanManageUsers')
  @ApiOkResponse({ type: [TraceStep] })
  trace(@CurrentCaller() caller: Caller, @Param('id') id: string): Promise<TraceStep[]> {
    return this.traces.read(caller, id);
  }

  @Get(SAMPLE_PATH)
  @Public()
  @ApiExcludeEndpoint()
  sample(@Res() reply: FastifyReply): void {
    this.files.sendPage(reply, 'sample.html');
  }
}
