import { Global, Module } from '@nestjs/common';
import { JobQueue } from './job-queue.js';
import { SealedFiles } from './sealed-files.js';

@Global()
@Module({ providers: [JobQueue, SealedFiles], exports: [JobQueue, SealedFiles] })
export class JobsModule {}
