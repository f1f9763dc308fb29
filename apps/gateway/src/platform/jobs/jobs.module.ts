import { Global, Module } from '@nestjs/common';
import { SealedFiles } from '../storage/sealed-files.js';
import { JobQueue } from './job-queue.js';

@Global()
@Module({ providers: [JobQueue, SealedFiles], exports: [JobQueue, SealedFiles] })
export class JobsModule {}
