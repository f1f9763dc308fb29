import type { Query } from '#fhir';

export type ExportFormat = 'ndjson' | 'json' | 'csv';

/** What an export is to hold, whichever API asked for it. It is stored with the job. */
export interface ExportPlan {
  readonly types: readonly string[];
  readonly format: ExportFormat;
  /** The public FHIR base, for the URLs in the output. */
  readonly base: string;
  /** Instants in UTC, both included. */
  readonly lastUpdated: { readonly from?: string; readonly to?: string };
  /** By type: searches of which a resource must match one. */
  readonly filters?: Readonly<Record<string, readonly Query[] | undefined>>;
  /** Of patient data, only what these patients own, or with `any`, what some patient does. */
  readonly patients?: readonly string[] | 'any';
  /** Types of which resources are added if an exported one refers to them. */
  readonly referenced: readonly string[];
  readonly provenance?: 'latest' | 'all';
  readonly elements?: readonly string[];
  /** As `/api/exports` was given it. */
  readonly dateRange?: { readonly start: string | null; readonly end: string | null };
  /** For Bulk Data: the kick-off URL, and what was left out of the request. */
  readonly bulk?: { readonly request: string; readonly warnings: readonly string[] };
}
