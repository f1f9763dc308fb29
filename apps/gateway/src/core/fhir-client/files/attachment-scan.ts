import { Inject, Injectable, type OnModuleDestroy } from '@nestjs/common';
import { isInTenant, tenantCriteria } from '#access';
import { canHoldFiles, filesAttachedTo, referenceTo, SERVED_TYPES, valuesAt, type Resource } from '#fhir';
import { ApiError } from '../../../platform/errors/api-error.js';
import { LOG, type Log } from '../../../platform/observability/log.js';
import { SETTINGS, type Settings } from '../../../platform/settings/settings.js';
import { publicBases } from '../messages.js';
import { isUnservedType } from '../upstream/failures.js';
import { fetchPage, withQuery } from '../upstream/pages.js';
import { Upstream } from '../upstream/upstream.js';
import { FileIndex, type Attachment } from './file-index.js';

const TYPES = SERVED_TYPES.filter(canHoldFiles);
const TYPES_AT_ONCE = 8;
/** A page of documents may be over the limit on a reply. The type is then read again in smaller ones. */
const PAGE_SIZES = [500, 20, 1];
/** Allows for the FHIR server's clock, and for a write that had its time but was not yet committed. */
const OVERLAP_MS = 60_000;

function attachmentsIn(holder: Resource, bases: readonly string[]): Attachment[] {
  const { versionId, lastUpdated } = holder.meta ?? {};
  const madeAt = versionId === '1' && lastUpdated ? new Date(lastUpdated) : undefined;
  return filesAttachedTo(holder, bases).map(({ id }) => ({ binaryId: id, holder: referenceTo(holder), madeAt }));
}

/**
 * Finds the attachments that the gateway did not see being made: those from before it kept a list, and those that a
 * crash or a restore has lost. The first scan of a tenant reads all of it, and later ones only what has changed.
 * Nothing that it reads is released to anyone.
 */
@Injectable()
export class AttachmentScan implements OnModuleDestroy {
  private readonly running = new Map<string, Promise<void>>();
  private readonly stopping = new AbortController();

  constructor(
    @Inject(SETTINGS) private readonly settings: Settings,
    @Inject(LOG) private readonly log: Log,
    private readonly upstream: Upstream,
    private readonly index: FileIndex,
  ) {}

  /** Resolves once the index holds all that was stored before `time`. A tenant has one scan at a time in a process. */
  async catchUp(tenant: string, time: number): Promise<void> {
    while ((await this.scannedThrough(tenant)) < time) await this.join(tenant);
  }

  onModuleDestroy(): void {
    this.stopping.abort();
  }

  private async scannedThrough(tenant: string): Promise<number> {
    const scanned = await this.index.scanned(tenant);
    return Math.min(...TYPES.map((type) => scanned.get(type)?.getTime() ?? 0));
  }

  private join(tenant: string): Promise<void> {
    const running = this.running.get(tenant);
    if (running) return running;
    const scan = this.scanTenant(tenant).finally(() => this.running.delete(tenant));
    // Whoever began it may have stopped waiting.
    scan.catch((error: unknown) => {
      if (!this.stopping.signal.aborted) this.log.warn({ error, tenant }, 'The search for attached files failed');
    });
    this.running.set(tenant, scan);
    return scan;
  }

  private async scanTenant(tenant: string): Promise<void> {
    const scanned = await this.index.scanned(tenant);
    for (let start = 0; start < TYPES.length; start += TYPES_AT_ONCE) {
      const types = TYPES.slice(start, start + TYPES_AT_ONCE);
      const began = new Date();
      await Promise.all(types.map((type) => this.scanType(tenant, type, scanned.get(type))));
      await this.index.markScanned(tenant, types, began);
    }
  }

  private async scanType(tenant: string, type: string, through: Date | undefined): Promise<void> {
    const criteria = tenantCriteria(this.settings.access.tenancy ? tenant : undefined);
    if (through) criteria.push(['_lastUpdated', `ge${new Date(through.getTime() - OVERLAP_MS).toISOString()}`]);

    for (const size of PAGE_SIZES) {
      try {
        await this.scanPages(tenant, withQuery(type, [...criteria, ['_count', String(size)]]));
        return;
      } catch (error) {
        if (await this.isUnserved(type, error)) return;
        const isTooLarge = error instanceof ApiError && error.details.issue === 'too-costly';
        if (!isTooLarge || size === PAGE_SIZES.at(-1)) throw error;
      }
    }
  }

  /** Some servers answer 400 for a type that they lack. So do all for a parameter that they lack, which must not pass. */
  private async isUnserved(type: string, error: unknown): Promise<boolean> {
    if (!(error instanceof ApiError && error.status === 400)) return isUnservedType(error);
    const { resource } = await this.upstream.send({ path: 'metadata', signal: this.stopping.signal });
    const served = valuesAt(resource, 'rest.resource.type');
    return served.length > 0 && !served.includes(type);
  }

  private async scanPages(tenant: string, first: string): Promise<void> {
    const bases = publicBases(this.settings.http.publicUrl, tenant);
    const isOurs = (resource: Resource) => !this.settings.access.tenancy || isInTenant(resource, tenant);
    for (let path: string | undefined = first; path !== undefined;) {
      const { entries, next } = await fetchPage(this.upstream, path, this.stopping.signal);
      const found = entries
        .flatMap(({ resource }) => resource ?? [])
        .filter(isOurs)
        .flatMap((holder) => attachmentsIn(holder, bases));
      await this.index.addAttachments(tenant, found, { checked: false });
      path = next;
    }
  }
}
