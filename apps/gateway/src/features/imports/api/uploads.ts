import type { IncomingMessage } from 'node:http';
import { z } from 'zod';
import { parseUntrusted } from '#fhir';
import { InputError } from '#files';
import { readFile, type SourceItem } from '#migration';
import { ApiError } from '../../../platform/errors/api-error.js';
import { readBody, streamBody } from '../../../platform/http/request-body.js';
import type { UploadQuery } from './import.dtos.js';

// A body is taken whole before any of it is stored, so that a slow sender holds no database connection.
const LIMIT = { bytes: 64 << 20, setting: 'the limit for one upload; chartgate import sends files of any size' };
const MAX_DEPTH = 110;

const place = {
  file: z.string(),
  line: z
    .int()
    .min(0)
    .max(2 ** 31 - 1),
};
const item = z.union([
  z.object({ ...place, note: z.string() }),
  z.object({ ...place, error: z.string(), type: z.string().optional() }),
  z.object({ ...place, resource: z.unknown().refine((value) => value !== undefined), fullUrl: z.string().optional() }),
]);

function* parseLines(text: string, maxJsonValues: number): Generator<SourceItem> {
  // Splitting would take seconds, and many times the body's size, for millions of empty lines.
  for (const { 0: line, index } of text.matchAll(/\S[^\n]*/g)) {
    const { data } = item.safeParse(parseUntrusted(line, MAX_DEPTH, maxJsonValues));
    if (!data) {
      const number = text.slice(0, index).replace(/[^\n]+/g, '').length + 1;
      throw new ApiError(400, `Line ${number} must have a file and a line, and one of resource, error or note.`);
    }
    yield data;
  }
}

export const itemsInLines = async (request: IncomingMessage, maxJsonValues: number): Promise<Iterable<SourceItem>> =>
  parseLines(await readBody(request, LIMIT), maxJsonValues);

async function* asBadRequest(items: AsyncIterable<SourceItem>): AsyncGenerator<SourceItem> {
  try {
    yield* items;
  } catch (error) {
    throw error instanceof InputError ? new ApiError(400, error.message) : error;
  }
}

export async function itemsInFile(
  request: IncomingMessage,
  { name, dateOrder, encoding }: UploadQuery,
  source: string,
  maxJsonValues: number,
): Promise<AsyncIterable<SourceItem>> {
  const content = Buffer.concat(await Array.fromAsync(streamBody(request, LIMIT)));
  const options = { source, dateOrder, encoding: encoding || undefined, maxJsonValues, maxHeldBytes: LIMIT.bytes };
  return asBadRequest(readFile(name, content, options));
}
