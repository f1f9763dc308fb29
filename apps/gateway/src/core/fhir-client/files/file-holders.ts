import { setTimeout as sleep } from 'node:timers/promises';
import type { Principal } from '#access';
import { filesAttachedTo, referenceTo, type Resource } from '#fhir';
import { ApiError } from '../../../platform/errors/api-error.js';
import type { StoredResources } from '../stored.js';
import type { AttachmentScan } from './attachment-scan.js';
import { uploaderOf, type FileIndex } from './file-index.js';
import { hasOwnContext } from './security-context.js';

export interface Holder {
  readonly resource: Resource;
  /** `this`: it holds the version in question. `other`: only another version. `none`: it held the file once. */
  readonly holds: 'this' | 'other' | 'none';
}

const SCAN_WAIT_MS = 10_000;
/** A scan this recent is not repeated for a file that it covered. */
const RECENT_MS = 60_000;

/** Finds, for one request, the resources that a Binary is attached to. */
export class FileHolders {
  private readonly began = Date.now();
  /** Shared by all the files of a request. */
  private patience?: Promise<false>;

  constructor(
    private readonly principal: Principal,
    private readonly bases: readonly string[],
    private readonly stored: StoredResources,
    private readonly index: FileIndex,
    private readonly scan: AttachmentScan,
  ) {}

  /** @param isStored False for a version that is about to be written, of which no scan can tell. */
  async of(file: Resource, isStored: boolean): Promise<{ holders: Holder[]; isOwnUpload: boolean }> {
    const upload = await this.index.uploadOf(this.principal.tenant, file.id ?? '');
    const isOlderThanIndex = isStored && !upload && !hasOwnContext(file);
    // Without its charts, a read of it would be missing from their trails.
    if (isOlderThanIndex && !(await this.waitForScan(this.storedAt(file)))) {
      throw new ApiError(503, 'The gateway is still finding which charts its stored files belong to. Try again.', {
        retryAfterSeconds: 30,
      });
    }
    return {
      holders: await this.indexed(file, upload?.uploaded_at),
      isOwnUpload: upload?.uploader === uploaderOf(this.principal),
    };
  }

  /**
   * For a file that is about to be refused: looks for a link that a crash or a restore has lost from the index.
   * Gives whether it is worth asking again.
   */
  async lookAgain(file: Resource): Promise<boolean> {
    return !hasOwnContext(file) && this.waitForScan(Math.max(this.storedAt(file), this.began - RECENT_MS));
  }

  private storedAt({ meta }: Resource): number {
    return Math.min(Date.parse(meta?.lastUpdated ?? '') || Infinity, this.began);
  }

  private waitForScan(time: number): Promise<boolean> {
    this.patience ??= sleep(SCAN_WAIT_MS, false as const, { ref: false });
    const caughtUp = this.scan.catchUp(this.principal.tenant, time).then(
      () => true,
      () => false,
    );
    return Promise.race([caughtUp, this.patience]);
  }

  private async indexed(file: Resource, uploadedAt: Date | undefined): Promise<Holder[]> {
    const rows = await this.index.holdersOf(this.principal.tenant, file.id ?? '');
    // A link that nobody checked does not take a file out of the context that it was given. Nor does one count that
    // may be older than the file: it was written for something else, which only had the same id.
    const countsUnchecked = (madeAt: Date | null) =>
      !hasOwnContext(file) && (!uploadedAt || (madeAt !== null && madeAt >= uploadedAt));
    const keys = rows.filter(({ checked, made_at }) => checked || countsUnchecked(made_at)).map(({ holder }) => holder);
    if (keys.length === 0) return [];

    await this.stored.prefetchPresent(keys);
    const version = file.meta?.versionId;
    const { resource: latest } = await this.stored.get(referenceTo(file));
    const isLatest = version === undefined || version === latest?.meta?.versionId;
    const holders: Holder[] = [];
    for (const key of keys) {
      const { state, resource } = await this.stored.get(key);
      if (!resource) continue;
      const links = state === 'present' ? filesAttachedTo(resource, this.bases).filter(({ id }) => id === file.id) : [];
      // Content that was replaced before the file was attached may have been someone else's.
      const holdsThis = isLatest || links.some((link) => link.version === version);
      holders.push({ resource, holds: links.length === 0 ? 'none' : holdsThis ? 'this' : 'other' });
    }
    return holders;
  }
}
