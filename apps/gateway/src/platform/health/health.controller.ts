import { Controller, Get, Res } from '@nestjs/common';
import { ApiOkResponse, ApiOperation, ApiServiceUnavailableResponse, ApiTags } from '@nestjs/swagger';
import type { FastifyReply } from 'fastify';
import { Public } from '#nest-auth';
import { Drain } from './drain.js';
import { Probes } from './probes.js';

@ApiTags('Health')
@Controller('health')
export class HealthController {
  constructor(
    private readonly probes: Probes,
    private readonly drain: Drain,
  ) {}

  @Get('live')
  @Public()
  @ApiOperation({ summary: 'The process is running', security: [] })
  live() {
    return { status: 'ok' };
  }

  @Get('ready')
  @Public()
  @ApiOperation({ summary: 'PostgreSQL, Keycloak and the FHIR server all answer', security: [] })
  @ApiOkResponse()
  @ApiServiceUnavailableResponse({
    description: '`checks` says which does not, or `status` that the gateway is stopping',
  })
  async ready(@Res({ passthrough: true }) reply: FastifyReply) {
    if (this.drain.hasBegun) {
      reply.status(503);
      return { status: 'stopping', checks: [] };
    }
    const checks = await this.probes.run();
    const ready = checks.every(({ up }) => up);
    reply.status(ready ? 200 : 503);
    return { status: ready ? 'ok' : 'unavailable', checks };
  }
}
