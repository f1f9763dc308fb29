import { InputError } from '#files';
import { readYamlInput } from '#gateway/core/identity/policy-file.js';
import { parseMapping, readBulkServer, readDatabase, readPaths, type ReadOptions, type SourceItem } from '#migration';

export interface SourceOptions {
  mapping?: string;
  dateOrder?: 'dmy' | 'mdy';
  encoding?: string;
  query?: string;
  clientId?: string;
  key?: string;
  keyId?: string;
  tokenUrl?: string;
  scope: string;
  since?: string;
}

function openServer(
  url: string,
  { clientId, key, keyId, tokenUrl, scope, since }: SourceOptions,
): AsyncIterable<SourceItem> {
  if (!clientId !== !key) throw new InputError('--client-id and --key go together.');
  const signIn = clientId && key ? { clientId, keyFile: key, keyId, tokenUrl, scope } : undefined;
  return readBulkServer(url, { signIn, since, onProgress: (message) => console.error(message) });
}

/** Checks every argument now. Nothing is read until its items are asked for. */
export function openSources(paths: string[], source: string, given: SourceOptions): AsyncIterable<SourceItem>[] {
  const mapping = given.mapping === undefined ? undefined : readYamlInput(given.mapping, parseMapping);
  const options: ReadOptions = { source, mapping, dateOrder: given.dateOrder, encoding: given.encoding };
  return paths.map((path) => {
    if (!/^(https?|postgres(ql)?):\/\//.test(path)) return readPaths([path], options);
    if (!URL.canParse(path)) throw new InputError('A source begins like a URL, but is not one.');
    if (path.startsWith('http')) return openServer(path, given);
    const query = given.query ?? mapping?.query;
    if (!query) throw new InputError('For a database, give --query, or a mapping that has a query.');
    return readDatabase(path, query, options);
  });
}
