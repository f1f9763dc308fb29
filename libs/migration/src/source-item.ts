import type { Mapping } from './tables/mapping.js';

export interface Place {
  readonly file: string;
  readonly line: number;
}

/**
 * What a reader gives, and what the CLI streams to the gateway as NDJSON: a record, a record that could not be read, or
 * a note on something that is no record.
 */
export type SourceItem = Place &
  (
    | { readonly resource: unknown; readonly fullUrl?: string }
    | { readonly error: string; readonly type?: string }
    | { readonly note: string }
  );

export interface ReadOptions {
  /** The name of the system that the records come from. */
  readonly source: string;
  readonly mapping?: Mapping;
  readonly dateOrder?: 'dmy' | 'mdy';
  /** For text that is neither Unicode nor Windows-1252. */
  readonly encoding?: string;
  /** In one piece of JSON. Memory goes by the value, so a reader in a shared process must set it. */
  readonly maxJsonValues?: number;
  /** In one line or one Bundle. It must set this too, since a small archive can unpack to a large one. */
  readonly maxHeldBytes?: number;
}

/** What it takes to read a file as text. */
export type TextOptions = Pick<ReadOptions, 'encoding' | 'maxHeldBytes'>;

/** It can be opened more than once: a table is read through before any row of it is converted. */
export interface SourceFile {
  readonly name: string;
  open(): AsyncIterable<Buffer> | Iterable<Buffer>;
}

/** One record, one line, and one file that must be held whole (a Bundle or a C-CDA document). */
export const MAX_RECORD_BYTES = 32 << 20;
export const MAX_DOCUMENT_BYTES = 256 << 20;
