import { Controller, Get, Res } from '@nestjs/common';
import { ApiOkResponse, ApiOperation, ApiServiceUnavailableResponse, ApiTags } from '@nestjs/swagger';
import type { FastifyReply } from 'fastify';
import { Public } from '#nest-auth';
import { Probes } from './probes.js';

@ApiTags('Health')
@Controller('health')
export class HealthController {
  constructor(private readonly probes: Probes) {}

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
  @ApiServiceUnavailableResponse({ description: '`checks` says which does not' })
  async ready(@Res({ passthrough: true }) reply: FastifyReply) {
    const checks = await this.probes.run();
    const ready = checks.every(({ up }) => up);
    reply.status(ready ? 200 : 503);
    return { status: ready ? 'ok' : 'unavailable', checks };
  }
}
