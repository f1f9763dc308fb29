import { Global, Module } from '@nestjs/common';
import { SealedFiles } from '../storage/sealed-files.js';
import { JobQueue } from './job-queue.js';
import { JobWorker } from './job-worker.js';

@Global()
@Module({ providers: [JobQueue, JobWorker, SealedFiles], exports: [JobQueue, JobWorker, SealedFiles] })
export class JobsModule {}
