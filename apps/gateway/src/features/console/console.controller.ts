import { Controller, Get, Inject, Param, Res } from '@nestjs/common';
import { ApiExcludeEndpoint, ApiOkResponse, ApiProperty, ApiTags } from '@nestjs/swagger';
import type { FastifyReply } from 'fastify';
import { Public } from '#nest-auth';
import { SETTINGS, type Settings } from '../../platform/settings/settings.js';
import { ConsoleFiles } from './console-files.js';

class ConsoleConfig {
  @ApiProperty() publicUrl!: string;
  @ApiProperty() issuer!: string;
  @ApiProperty() clientId!: string;
  @ApiProperty() demo!: boolean;
}

/** Every screen's address is under `/console`, so that any other unknown path keeps its own 404. */
@ApiTags('Console')
@Controller()
@Public()
export class ConsoleController {
  constructor(
    @Inject(SETTINGS) private readonly settings: Settings,
    private readonly files: ConsoleFiles,
  ) {}

  @Get(['/', 'console', 'console/*'])
  @ApiExcludeEndpoint()
  page(@Res() reply: FastifyReply): void {
    this.files.sendPage(reply, 'index.html');
  }

  @Get('console/assets/:name')
  @ApiExcludeEndpoint()
  asset(@Res() reply: FastifyReply, @Param('name') name: string): void {
    this.files.sendAsset(reply, name);
  }

  @Get('console/config.json')
  @ApiOkResponse({ type: ConsoleConfig })
  config(): ConsoleConfig {
    const { http, keycloak, console, general } = this.settings;
    return { publicUrl: http.publicUrl, issuer: keycloak.issuer, clientId: console.clientId, demo: general.demo };
  }
}
