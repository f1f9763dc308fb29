import { Client, type FhirResource as AnyResource, type RequestOptions } from 'fhir-kit-client';
import type { Bundle, BundleEntry, FhirResource } from 'fhir/r4.js';
import { boundPatients, type Action, type Rights } from '#access';
import { isId, parseExact, parseRelativeUrl, type Query } from '#fhir';
import { ApiError } from '../../platform/errors/api-error.js';
import type { FhirRequest, FhirResponse } from './messages.js';
import { notFound } from './reads/read.js';

type TypeName = FhirResource['resourceType'];
type OfType<T extends TypeName> = Extract<FhirResource, { resourceType: T }>;
type Execute = (request: FhirRequest) => Promise<FhirResponse>;

/** An array repeats its parameter. Put users' text through `escapeSearchValue`. */
export type SearchParams = Record<string, string | number | string[] | undefined>;

export function searchParamsOf(query: Query): SearchParams {
  const byName = Map.groupBy(query, ([name]) => name);
  return Object.fromEntries([...byName].map(([name, pairs]) => [name, pairs.map(([, value]) => value)]));
}

export interface SearchPage<T> {
  readonly matches: T[];
  readonly included: FhirResource[];
  /** Absent unless it is known to be true of what the caller may see. Ask with `_total: 'accurate'`. */
  readonly total?: number;
  readonly next?: () => Promise<SearchPage<T>>;
}

/** Makes exact decimals plain numbers, and drops what is undefined. */
const plain = (value: unknown): unknown => JSON.parse(JSON.stringify(value ?? {}));

/** Typed FHIR calls for one caller: fhir-kit-client, with the authorized pipeline in place of HTTP. */
export class FhirSession {
  private readonly client: Client;

  constructor(
    private readonly base: string,
    private readonly rights: Rights,
    readonly maxPageSize: number,
    private readonly execute: Execute,
  ) {
    this.client = new Client({ baseUrl: base });
    this.client.httpClient.request = async (
      method: string,
      url: string,
      options: RequestOptions = {},
      body?: unknown,
    ) =>
      plain(
        (await this.send(method, url, { returns: options.headers?.prefer, body: plain(body) })).resource,
      ) as AnyResource;
  }

  /** Whether the type is open to the caller at all. A part of an answer that they may not have is left out by this. */
  may(action: Action, type: TypeName): boolean {
    return this.rights.decideType(action, type).allowed;
  }

  /** Whether it is open to them for this patient. */
  reaches(action: Action, type: string, patientId: string): boolean {
    return boundPatients(this.rights, action, type)?.includes(patientId) ?? true;
  }

  /** An absent, deleted or hidden resource is a 404. */
  async read<T extends TypeName>(resourceType: T, id: string): Promise<OfType<T>> {
    return (await existing(resourceType, id, () => this.client.read({ resourceType, id }))) as unknown as OfType<T>;
  }

  async search<T extends TypeName>(resourceType: T, params: SearchParams): Promise<SearchPage<OfType<T>>> {
    const searchParams = plain(params) as Record<string, string>;
    return this.toPage(await this.client.search({ resourceType, searchParams }));
  }

  /** The first matches, however many pages they take. */
  async searchFirst<T extends TypeName>(resourceType: T, params: SearchParams, count: number): Promise<OfType<T>[]> {
    let page = await this.search(resourceType, { ...params, _count: Math.min(count, this.maxPageSize) });
    const matches = [...page.matches];
    while (page.next && matches.length < count) matches.push(...(page = await page.next()).matches);
    return matches.slice(0, count);
  }

  /** Every page of a search, at the largest page size. */
  async searchAll<T extends TypeName>(
    resourceType: T,
    params: SearchParams,
  ): Promise<Pick<SearchPage<OfType<T>>, 'matches' | 'included'>> {
    const pages = [await this.search(resourceType, { _count: this.maxPageSize, ...params })];
    for (let next = pages[0]?.next; next; next = pages.at(-1)?.next) pages.push(await next());
    return { matches: pages.flatMap(({ matches }) => matches), included: pages.flatMap(({ included }) => included) };
  }

  /** Gives the stored resource; to a caller who may write but not read it, what they sent, with its id. */
  async create<T extends FhirResource>(resource: T): Promise<T> {
    return stored(resource, await this.send('POST', resource.resourceType, { body: plain(resource) }));
  }

  /** Reads, changes and writes back the same version, keeping the digits of every decimal that `change` leaves alone. */
  async edit<T extends TypeName>(
    type: T,
    id: string,
    change: (resource: OfType<T>) => void | Promise<void>,
  ): Promise<OfType<T>> {
    const { resource, version } = await existing(type, id, () => this.send('GET', `${type}/${id}`));
    const edited = resource as unknown as OfType<T>;
    await change(edited);
    const body = parseExact(JSON.stringify(edited));
    const response = await this.send('PUT', `${type}/${id}`, { body, ifMatch: version }).catch((error: unknown) => {
      throw error instanceof ApiError && error.status === 412
        ? new ApiError(409, `This ${type} has just been changed by someone else. Try again.`)
        : error;
    });
    return stored(edited, response);
  }

  /** All or nothing. Each reply has `response.location`, and the stored resource if the caller may read it. */
  async transaction(entry: BundleEntry[]): Promise<BundleEntry[]> {
    const body = { resourceType: 'Bundle', type: 'transaction', entry };
    const reply = await this.client.transaction({ body, options: { headers: { prefer: 'representation' } } });
    return (reply as unknown as Bundle).entry ?? [];
  }

  /** Creates all or none, and gives each as `create` does. One may refer to another by its `fullUrl`. */
  async createTogether<T extends FhirResource>(entries: { fullUrl?: string; resource: T }[]): Promise<T[]> {
    const replies = await this.transaction(
      entries.map((entry) => ({ ...entry, request: { method: 'POST', url: entry.resource.resourceType } })),
    );
    return entries.map(({ resource }, index) => {
      const { resource: kept, response } = replies[index] ?? {};
      return (kept ?? { ...resource, id: /([^/]+)(?:\/_history\/[^/]+)?$/.exec(response?.location ?? '')?.[1] }) as T;
    });
  }

  private send(
    method: string,
    url: string,
    { body, ...rest }: Pick<FhirRequest, 'ifMatch' | 'returns'> & { body?: unknown } = {},
  ) {
    const relative = url.startsWith(this.base) ? url.slice(this.base.length) : url;
    return this.execute({
      method,
      ...parseRelativeUrl(relative),
      base: this.base,
      body: () => Promise.resolve(body),
      ...rest,
    });
  }

  private toPage<T>(reply: AnyResource): SearchPage<T> {
    const { entry = [], total, link } = reply as unknown as Bundle<FhirResource>;
    const inMode = (mode: string) =>
      entry.flatMap(({ search, resource }) => (search?.mode === mode && resource ? [resource] : []));
    const url = link?.find(({ relation }) => relation === 'next')?.url;
    const next = url === undefined ? undefined : async () => this.toPage<T>(await this.client.request(url));
    return { matches: inMode('match') as T[], included: inMode('include'), total, next };
  }
}

async function existing<T>(type: string, id: string, read: () => Promise<T>): Promise<T> {
  if (!isId(id)) throw notFound(type);
  return read().catch((error: unknown) => {
    throw error instanceof ApiError && error.status === 410 ? notFound(type) : error;
  });
}

const stored = <T>(sent: T, { resource, location }: FhirResponse) =>
  plain(resource ?? { ...sent, id: location?.split('/')[1] }) as T;
