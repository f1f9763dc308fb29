import { randomUUID } from 'node:crypto';
import { chown, mkdir, open, readFile, rename, rm, stat, writeFile } from 'node:fs/promises';
import { dirname, join, resolve } from 'node:path';
import { Inject, Injectable } from '@nestjs/common';
import { ApiError } from '../errors/api-error.js';
import type { KeyContext } from '../keys/dependant.js';
import { Keyring, NONCE_AT, sealerOf } from '../keys/keyring.js';
import { SETTINGS } from '../settings/settings.js';

function storageFailure(error: unknown, doing: string): ApiError {
  const { code = 'damaged' } = error as NodeJS.ErrnoException;
  const cause = code === 'ENOSPC' || code === 'EDQUOT' ? 'is full' : `cannot be ${doing} (${code})`;
  return new ApiError(507, `The storage folder (CHARTGATE_STORAGE_DIR) ${cause}.`, { cause: error });
}

/** Jobs' files, encrypted at rest. Each is small, written once, and authenticated whole before any of it is used. */
@Injectable()
export class SealedFiles {
  private readonly root: string;
  private readonly keyring: Keyring;

  constructor(@Inject(SETTINGS) { general, jobs }: Pick<KeyContext, 'general' | 'jobs'>) {
    this.root = resolve(jobs.storageDir ?? join(jobs.home, 'storage'));
    this.keyring = new Keyring(general, 'job files');
  }

  /** Gives the new file's name, once it is on disk. */
  async write(folder: string, content: Buffer): Promise<string> {
    const name = `${folder}/${randomUUID()}`;
    try {
      await mkdir(dirname(join(this.root, name)), { recursive: true, mode: 0o700 });
      await writeFile(join(this.root, name), this.keyring.seal(name, content), { mode: 0o600, flush: true });
    } catch (error) {
      throw storageFailure(error, 'written');
    }
    return name;
  }

  async read(name: string): Promise<Buffer> {
    try {
      return this.keyring.open(name, await readFile(join(this.root, name)));
    } catch (error) {
      throw storageFailure(error, 'read');
    }
  }

  /** The id of the secret that a file needs. */
  async sealerOf(name: string): Promise<string> {
    const file = await open(join(this.root, name));
    try {
      return sealerOf((await file.read(Buffer.alloc(NONCE_AT))).buffer);
    } finally {
      await file.close();
    }
  }

  /** Moves a file to the current secret, if it needs that and opens. A reader gets one whole form or the other. */
  async reseal(name: string): Promise<boolean> {
    const { currentId } = this.keyring;
    if ((await this.sealerOf(name).catch(() => currentId)) === currentId) return false;
    const content = await this.read(name).catch(() => undefined);
    if (!content) return false;
    const path = join(this.root, name);
    const draft = `${path}.${randomUUID()}`;
    try {
      const { uid, gid } = await stat(path);
      await writeFile(draft, this.keyring.seal(name, content), { mode: 0o600, flush: true });
      // Root may be doing this for gateways that run as another user.
      if ((await stat(draft)).uid !== uid) await chown(draft, uid, gid);
      await rename(draft, path);
      const folder = await open(dirname(path));
      await folder.sync().finally(() => folder.close());
      return true;
    } catch (error) {
      await rm(draft, { force: true }).catch(() => undefined);
      // Its job has been removed meanwhile.
      if ((error as NodeJS.ErrnoException).code === 'ENOENT') return false;
      throw storageFailure(error, 'written');
    }
  }

  /** A file or a whole folder. One that is not there is no fault. */
  async remove(name: string): Promise<void> {
    await rm(join(this.root, name), { recursive: true, force: true, maxRetries: 3 }).catch((error: unknown) => {
      if ((error as NodeJS.ErrnoException).code !== 'ENOTDIR') throw storageFailure(error, 'cleared');
    });
  }
}
