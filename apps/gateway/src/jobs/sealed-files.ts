import { randomUUID } from 'node:crypto';
import { mkdir, readFile, rm, writeFile } from 'node:fs/promises';
import { dirname, join, resolve } from 'node:path';
import { Inject, Injectable } from '@nestjs/common';
import { ApiError } from '../http/api-error.js';
import { deriveKey } from '../settings/derive-key.js';
import { SETTINGS, type Settings } from '../settings/settings.js';
import { seal, unseal } from './seal.js';

function storageFailure(error: unknown, doing: string): ApiError {
  const { code = 'damaged' } = error as NodeJS.ErrnoException;
  const cause = code === 'ENOSPC' || code === 'EDQUOT' ? 'is full' : `cannot be ${doing} (${code})`;
  return new ApiError(507, `The storage folder (CHARTGATE_STORAGE_DIR) ${cause}.`, { cause: error });
}

/** Jobs' files, encrypted at rest. Each is small, written once, and authenticated whole before any of it is used. */
@Injectable()
export class SealedFiles {
  private readonly root: string;
  private readonly key: Buffer;

  constructor(@Inject(SETTINGS) { general, jobs }: Settings) {
    this.root = resolve(jobs.storageDir ?? join(jobs.home, 'storage'));
    this.key = deriveKey(general.secret, 'job files');
  }

  /** Gives the new file's name, once it is on disk. */
  async write(folder: string, content: Buffer): Promise<string> {
    const name = `${folder}/${randomUUID()}`;
    try {
      await mkdir(dirname(join(this.root, name)), { recursive: true, mode: 0o700 });
      await writeFile(join(this.root, name), seal(this.key, name, content), { mode: 0o600, flush: true });
    } catch (error) {
      throw storageFailure(error, 'written');
    }
    return name;
  }

  async read(name: string): Promise<Buffer> {
    try {
      return unseal(this.key, name, await readFile(join(this.root, name)));
    } catch (error) {
      throw storageFailure(error, 'read');
    }
  }

  /** A file or a whole folder. One that is not there is no fault. */
  async remove(name: string): Promise<void> {
    await rm(join(this.root, name), { recursive: true, force: true, maxRetries: 3 }).catch((error: unknown) => {
      if ((error as NodeJS.ErrnoException).code !== 'ENOTDIR') throw storageFailure(error, 'cleared');
    });
  }
}
