import { isObject, ownersOf, parseRelativeUrl, valuesAt, type Query, type Resource } from '#fhir';
import type { Caller } from '../caller/caller.js';
import type { AuthorizedFhirClient } from './authorized-fhir-client.js';

export interface SourcePage {
  readonly resources: Resource[];
  readonly total?: number;
  readonly next?: Query;
}

/** A job's searches, through the authorized client, with resources as they came: decimals keep their digits. */
export class Source {
  private readonly owners = new WeakMap<Resource, readonly string[] | undefined>();

  constructor(
    private readonly client: AuthorizedFhirClient,
    private readonly caller: Caller,
  ) {}

  async page(type: string, query: Query): Promise<SourcePage> {
    const { resource: bundle, owners } = await this.client.execute(this.caller, {
      method: 'GET',
      path: [type],
      query,
      base: '',
    });
    const next = valuesAt(bundle, 'link')
      .filter(isObject)
      .find(({ relation }) => relation === 'next')?.url;
    const resources = valuesAt(bundle, 'entry.resource') as Resource[];
    for (const [index, resource] of resources.entries()) this.owners.set(resource, owners?.[index]);
    return {
      resources,
      total: bundle?.total as number | undefined,
      next: typeof next === 'string' ? parseRelativeUrl(next).query : undefined,
    };
  }

  /** The patients whose records these are, as the check found them. They must be the very objects that a page gave. */
  patientsOf(resources: readonly Resource[]): string[] {
    return [...new Set(resources.flatMap((resource) => this.owners.get(resource) ?? ownersOf(resource)))];
  }

  async count(type: string, criteria: Query): Promise<number | undefined> {
    return (await this.page(type, [...criteria, ['_summary', 'count']])).total;
  }

  /** Follows the server's own paging. */
  async *pages(type: string, query: Query): AsyncGenerator<Resource[]> {
    for (let page: SourcePage | undefined = await this.page(type, query); page;) {
      const coming: Promise<SourcePage> | undefined = page.next && early(this.page(type, page.next));
      yield page.resources;
      page = await coming;
    }
  }
}

/** For a page that is asked for while the one before is written, and which nobody awaits if that write fails. */
export function early<T>(promise: Promise<T>): Promise<T> {
  promise.catch(() => undefined);
  return promise;
}
