import { setTimeout as sleep } from 'node:timers/promises';
import type { Principal } from '#access';
import { filesAttachedTo, referenceTo, type Resource } from '#fhir';
import { ApiError } from '../../../platform/errors/api-error.js';
import type { StoredResources } from '../stored.js';
import type { AttachmentIndex } from './attachment-index.js';
import type { AttachmentScan } from './attachment-scan.js';
import { hasOwnContext, isUploadOf, namesUploader } from './upload-context.js';

export interface Holder {
  readonly resource: Resource;
  /** `this`: it holds the version in question. `other`: only another version. `none`: it held the file once. */
  readonly holds: 'this' | 'other' | 'none';
}

const SCAN_WAIT_MS = 10_000;
/** How old the last scan may be when a file is read: one that is known to be attached, and one that is not. */
const SCAN_AGE_MS = { attached: 10 * 60_000, unattached: 60_000 };

/** Finds, for one request, the resources that a Binary is attached to. */
export class FileHolders {
  private readonly began = Date.now();
  /** Shared by all the files of a request. */
  private patience?: Promise<false>;

  constructor(
    private readonly principal: Principal,
    private readonly stored: StoredResources,
    private readonly index: AttachmentIndex,
    private readonly scan: AttachmentScan,
  ) {}

  isOwnUpload(file: Resource): boolean {
    return isUploadOf(file, this.principal);
  }

  async of(file: Resource): Promise<Holder[]> {
    const known = await this.known(file);
    if (hasOwnContext(file) || this.isOwnUpload(file)) return known;

    // The index is whole for a file that names its uploader, unless a crash or a restore has lost a row.
    const isOlderThanIndex = !namesUploader(file);
    const looksUnattached = known.every(({ holds }) => holds === 'none');
    if (!looksUnattached) {
      void this.scan.catchUp(this.principal.tenant, this.began - SCAN_AGE_MS.attached).catch(() => undefined);
      if (!isOlderThanIndex) return known;
    }
    const storedAt = Math.min(Date.parse(file.meta?.lastUpdated ?? '') || Infinity, this.began);
    const recently = looksUnattached ? this.began - SCAN_AGE_MS.unattached : 0;
    const isCaughtUp = await this.waitForScan(Math.max(storedAt, recently));
    if (!isCaughtUp && isOlderThanIndex) {
      throw new ApiError(503, 'The gateway is still finding which charts its stored files belong to. Try again.', {
        retryAfterSeconds: 30,
      });
    }
    return this.known(file);
  }

  private waitForScan(time: number): Promise<boolean> {
    this.patience ??= sleep(SCAN_WAIT_MS, false as const, { ref: false });
    const caughtUp = this.scan.catchUp(this.principal.tenant, time).then(
      () => true,
      () => false,
    );
    return Promise.race([caughtUp, this.patience]);
  }

  private async known(file: Resource): Promise<Holder[]> {
    const rows = await this.index.holdersOf(this.principal.tenant, file.id ?? '');
    // A link that nobody checked does not take a file out of the context that it was given.
    const keys = rows.filter(({ checked }) => checked || !hasOwnContext(file)).map(({ holder }) => holder);
    if (keys.length === 0) return [];

    await this.stored.prefetchPresent(keys);
    const version = file.meta?.versionId;
    const { resource: latest } = await this.stored.get(referenceTo(file));
    const isLatest = version === undefined || version === latest?.meta?.versionId;
    const holders: Holder[] = [];
    for (const key of keys) {
      const { state, resource } = await this.stored.get(key);
      if (!resource) continue;
      const links = state === 'present' ? filesAttachedTo(resource).filter(({ id }) => id === file.id) : [];
      // Content that was replaced before the file was attached may have been someone else's.
      const holdsThis = isLatest || links.some((link) => link.version === version);
      holders.push({ resource, holds: links.length === 0 ? 'none' : holdsThis ? 'this' : 'other' });
    }
    return holders;
  }
}
