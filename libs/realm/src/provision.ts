import { packagePath } from '#files';
import type { Connection } from './admin-api.js';
import { applyRealm } from './apply.js';
import { readDefinition } from './definition.js';
import type { Report } from './output/report.js';
import type { Environment } from './variables.js';

export interface ProvisionOptions {
  readonly keycloak: Connection;
  readonly env: Environment;
  readonly demo: boolean;
}

export const shippedRealmFile = packagePath('realm-export.json');
export const shippedOverlay = (name: 'deployment' | 'extension' | 'demo'): string =>
  packagePath('keycloak', `${name}.json`);

/** What the local stack lays over the shipped realm. Its Keycloak has the theme and the listener. */
export const stackOverlays = (demo: boolean): string[] => [
  shippedOverlay('deployment'),
  shippedOverlay('extension'),
  ...(demo ? [shippedOverlay('demo')] : []),
];

/** Creates the shipped realm, or brings it up to date. */
export async function provisionRealm({ keycloak, env, demo }: ProvisionOptions): Promise<Report> {
  const files = [shippedRealmFile, ...stackOverlays(demo)];
  return applyRealm(keycloak, readDefinition(files, { env, demo, realm: env.CHARTGATE_KEYCLOAK_REALM }));
}
