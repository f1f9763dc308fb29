import { randomUUID } from 'node:crypto';
import { Injectable } from '@nestjs/common';
import { LRUCache } from 'lru-cache';
import { parseRelativeUrl, searchParameter, type Query } from '#fhir';
import { ApiError } from '../../../platform/errors/api-error.js';
import { fetchPage, withQuery, type UpstreamPage } from './pages.js';
import { Upstream } from './upstream.js';

const PROOF_MS = 60 * 60_000;

/**
 * A total or a next link speaks of resources that the gateway has not seen, so it is only as good as the server's
 * respect for the constraint. That is tested: a search for a value that nothing has must find nothing.
 */
@Injectable()
export class ConstraintProbe {
  private readonly proven = new LRUCache<string, true>({ max: 5000, ttl: PROOF_MS });

  constructor(private readonly upstream: Upstream) {}

  /** Ask only when the server has claimed some matches: with no resources of the type, any server would pass. */
  async wasApplied(type: string, constraint: Query, page: UpstreamPage): Promise<boolean> {
    // R4 search, 3.1.1.6: the self link holds the parameters that were really used.
    const used = page.self === undefined ? constraint : parseRelativeUrl(page.self).query;
    if (!constraint.every(([name]) => used.some(([other]) => other === name))) return false;
    return (await Promise.all(constraint.map(([name]) => this.honours(type, name)))).every(Boolean);
  }

  private async honours(type: string, parameter: string): Promise<boolean> {
    const key = `${type}.${parameter}`;
    if (this.proven.has(key)) return true;
    const target = searchParameter(type, parameter)?.targets?.[0];
    const nothing =
      parameter === '_tag'
        ? `urn:chartgate:probe|${randomUUID()}`
        : target
          ? `${target}/${randomUUID()}`
          : randomUUID();
    try {
      const page = await fetchPage(
        this.upstream,
        withQuery(type, [
          [parameter, nothing],
          ['_count', '1'],
        ]),
      );
      if (page.entries.length > 0 || page.total) return false;
    } catch (error) {
      // A server that objects to the value has not ignored the parameter.
      if (!(error instanceof ApiError && error.status === 400)) throw error;
    }
    this.proven.set(key, true);
    return true;
  }
}
