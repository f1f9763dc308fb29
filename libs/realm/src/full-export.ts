import type { Json } from './json.js';

/** A whole realm as Keycloak wrote it, rather than the few fields that someone typed. */
export const isFullExport = (realm: Json): boolean =>
  ('defaultRole' in realm || 'keycloakVersion' in realm) && 'authenticationFlows' in realm;
