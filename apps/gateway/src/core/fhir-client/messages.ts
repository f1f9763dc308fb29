import type { Readable } from 'node:stream';
import type { Query, Resource } from '#fhir';

/** All that is kept of a caller's request. Their URL and headers never travel on. */
export interface FhirRequest {
  readonly method: string;
  readonly path: readonly string[];
  readonly query: Query;
  /** The public base that links in the reply are built on. */
  readonly base: string;
  readonly ifMatch?: string;
  readonly ifNoneMatch?: string;
  readonly ifNoneExist?: string;
  readonly ifModifiedSince?: string;
  /** `Prefer: handling=lenient`. */
  readonly lenient?: boolean;
  /** `Prefer: return=...`, in lower case. */
  readonly returns?: string;
  /** Parsed JSON. It is asked for only once the request line has been allowed. */
  readonly body?: () => Promise<unknown>;
  /** The content of a Binary, sent as it is in place of a body. */
  readonly upload?: { readonly contentType: string; readonly content: AsyncIterable<Buffer> };
  /** `X-Security-Context`, for a Binary. */
  readonly securityContext?: string;
  /** Random ids, as `Type/id`, that the gateway has just made and never sent. Nothing can be stored there, so none is looked up. */
  readonly freshIds?: readonly string[];
  /** The reply will only be sent on, so it may come as `json`, made of the server's own text. */
  readonly verbatim?: boolean;
  /** Have a Binary streamed, as its own content or as the JSON resource. */
  readonly streamAs?: 'content' | 'resource';
}

export interface FhirResponse {
  readonly status: number;
  readonly resource?: Resource;
  /** In place of `resource`, for a `verbatim` request. */
  readonly json?: Uint8Array;
  /** Of a search: whose record each match is, in order. Some name no patient, and only their check has looked it up. */
  readonly owners?: readonly (readonly string[])[];
  readonly stream?: { readonly contentType: string; readonly content?: Readable };
  /** Relative to the base. */
  readonly location?: string;
  readonly version?: string;
  readonly lastModified?: string;
}

export const publicBase = (publicUrl: string, tenant?: string): string =>
  `${publicUrl}/fhir${tenant ? `/${tenant}` : ''}`;

/** Every base under which a tenant's resources are known, the longest first. */
export const publicBases = (publicUrl: string, tenant: string): string[] => [
  publicBase(publicUrl, tenant),
  publicBase(publicUrl),
];

export const versionOf = ({ meta }: Resource) => ({ version: meta?.versionId, lastModified: meta?.lastUpdated });

/** Whether an `If-Match` or `If-None-Match` header names this version. */
export const namesVersion = (header: string, version: string | undefined): boolean =>
  header.split(',').some((tag) => ['*', version].includes(tag.trim().replace(/^(?:W\/)?"(.*)"$/, '$1')));
