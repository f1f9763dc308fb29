import { Module } from '@nestjs/common';
import { ConsoleModule } from '../../console/index.js';
import { SandboxClient } from './sandbox-client.js';
import { SandboxLaunches } from './sandbox-launches.js';
import { SandboxTokens } from './sandbox-tokens.js';
import { SandboxController } from './sandbox.controller.js';
import { Tracer } from './tracer.js';
import { Traces } from './traces.js';

/** Mounted in demo mode alone. */
@Module({
  imports: [ConsoleModule],
  controllers: [SandboxController],
  providers: [SandboxClient, SandboxLaunches, SandboxTokens, Tracer, Traces],
})
export class SandboxModule {}
