import { randomUUID } from 'node:crypto';
import type { ClientMetadata } from 'oidc-provider';
import type { App } from '../apps/apps.js';

/** An app as oidc-provider needs it. Its `client_secret` is the hash. */
export function clientRecord({
  client_id,
  secret_hash,
  metadata,
}: Pick<App, 'client_id' | 'secret_hash' | 'metadata'>) {
  const { application_type, redirect_uris, grant_types, response_types, jwks, jwks_uri } = metadata;
  return {
    client_id,
    client_secret: secret_hash ?? undefined,
    token_endpoint_auth_method: metadata.token_endpoint_auth_method,
    token_endpoint_auth_signing_alg: metadata.token_endpoint_auth_signing_alg,
    application_type,
    redirect_uris,
    grant_types,
    response_types,
    jwks,
    jwks_uri,
    // The library keeps a client's keys for as long as its record is unchanged, and fetches them again only when
    // a signature fails, so a withdrawn key would work for ever. A record that always differs is never cached.
    ...(jwks_uri && { software_statement: randomUUID() }),
  } as ClientMetadata;
}
