import { z } from 'zod';
import {
  alternatesOf,
  defaulted,
  httpUrl,
  integer,
  list,
  optional,
  required,
  secret,
  text,
  type ValuesOf,
} from '../../platform/settings/setting.js';

const header = z
  .string()
  .regex(/^[\w-]+:\s*[\x21-\x7e][\x20-\x7e]*$/, 'must have the form "Name: value"')
  .transform((line) => ({ name: line.slice(0, line.indexOf(':')), value: line.slice(line.indexOf(':') + 1).trim() }));

const operation = z
  .string()
  .regex(
    /^(([A-Z][A-Za-z]+\/)?\$[\w-]+|_cascade)$/,
    'must list entries such as ValueSet/$expand, $validate or _cascade',
  );

export const upstreamSettings = {
  url: required('CHARTGATE_FHIR_URL', httpUrl, 'The base URL of the FHIR R4 server.'),
  authHeader: secret(
    optional('CHARTGATE_FHIR_AUTH_HEADER', header, 'A fixed `Name: value` header for every call to it.'),
  ),
  tokenUrl: optional('CHARTGATE_FHIR_TOKEN_URL', httpUrl, 'Its OAuth token endpoint, for client credentials.'),
  clientId: optional('CHARTGATE_FHIR_CLIENT_ID', text(), 'The client id for that endpoint.'),
  clientSecret: secret(optional('CHARTGATE_FHIR_CLIENT_SECRET', text(), 'The client secret for that endpoint.')),
  clientSecretAlternates: alternatesOf('CHARTGATE_FHIR_CLIENT_SECRET', 1, 'to try if it is refused'),
  scope: optional('CHARTGATE_FHIR_SCOPE', text(), 'The scope to ask that endpoint for.'),
  timeoutSeconds: defaulted(
    'CHARTGATE_FHIR_TIMEOUT_SECONDS',
    integer(1, 3600),
    '60',
    'The wait for a read, before a 504.',
  ),
  writeTimeoutSeconds: defaulted(
    'CHARTGATE_FHIR_WRITE_TIMEOUT_SECONDS',
    integer(1, 3600),
    '600',
    'The wait for a write.',
  ),
  maxReplyBytes: defaulted(
    'CHARTGATE_FHIR_MAX_REPLY_BYTES',
    integer(1024, 500_000_000),
    '134217728',
    'The largest reply that is held for checking.',
  ),
};

export const fhirSettings = {
  maxBodyBytes: defaulted(
    'CHARTGATE_FHIR_MAX_BODY_BYTES',
    integer(1024, 500_000_000),
    '67108864',
    'The largest JSON body on `/fhir`, before and after decompression.',
  ),
  maxBinaryBytes: defaulted(
    'CHARTGATE_FHIR_MAX_BINARY_BYTES',
    integer(1024),
    '268435456',
    'The largest streamed Binary upload.',
  ),
  maxDepth: defaulted('CHARTGATE_FHIR_MAX_DEPTH', integer(8, 500), '100', 'The deepest JSON nesting.'),
  maxJsonValues: defaulted(
    'CHARTGATE_FHIR_MAX_JSON_VALUES',
    integer(100),
    '2000000',
    'The most values (objects, arrays and their members) in a JSON body.',
  ),
  maxBundleEntries: defaulted(
    'CHARTGATE_FHIR_MAX_BUNDLE_ENTRIES',
    integer(1),
    '25000',
    'The most entries in a batch or transaction.',
  ),
  maxParameters: defaulted('CHARTGATE_FHIR_MAX_PARAMETERS', integer(1), '100', 'The most parameters in one search.'),
  defaultPageSize: defaulted('CHARTGATE_FHIR_DEFAULT_PAGE_SIZE', integer(1), '20', 'The page size without `_count`.'),
  maxPageSize: defaulted('CHARTGATE_FHIR_MAX_PAGE_SIZE', integer(1), '1000', 'The largest `_count`.'),
  cursorSeconds: defaulted('CHARTGATE_FHIR_CURSOR_SECONDS', integer(1), '3600', 'How long a paging link works.'),
  operations: optional(
    'CHARTGATE_FHIR_OPERATIONS',
    list(operation),
    'Operations to pass on besides `$everything`, such as `ValueSet/$expand`.',
  ),
};

export function* upstreamConflicts(upstream: ValuesOf<typeof upstreamSettings>): Generator<string> {
  const oauth = [upstream.tokenUrl, upstream.clientId, upstream.clientSecret];
  if (oauth.some(Boolean) && !oauth.every(Boolean)) {
    yield 'CHARTGATE_FHIR_TOKEN_URL, CHARTGATE_FHIR_CLIENT_ID and CHARTGATE_FHIR_CLIENT_SECRET go together: set all three.';
  }
}

export function* fhirConflicts(fhir: ValuesOf<typeof fhirSettings>): Generator<string> {
  if (fhir.defaultPageSize > fhir.maxPageSize) {
    yield 'CHARTGATE_FHIR_DEFAULT_PAGE_SIZE is above CHARTGATE_FHIR_MAX_PAGE_SIZE.';
  }
}
