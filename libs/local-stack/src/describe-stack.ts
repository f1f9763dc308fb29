import type { HomeState } from './home.js';
import { LOOPBACK, type Ports } from './ports.js';
import type { StackInfo } from './stack-info.js';

export const DEMO_CLIENT = 'chartgate-demo';
export const REALM = 'fhirhub';
export const POSTGRES_USER = 'chartgate';
export const GATEWAY_DATABASE = 'gateway';

export function describeStack(
  ports: Ports,
  { demo, secrets }: HomeState,
  publicUrl = `http://localhost:${ports.gateway}`,
): StackInfo {
  const keycloakUrl = `http://localhost:${ports.keycloak}`;
  const fhirUrl = `http://${LOOPBACK}:${ports.hapi}/fhir`;
  const postgres = `postgres://${POSTGRES_USER}:${secrets.postgres}@${LOOPBACK}:${ports.postgres}`;
  return {
    publicUrl,
    gatewayPort: ports.gateway,
    keycloak: { url: keycloakUrl, adminUser: 'admin', adminPassword: secrets.keycloakAdmin },
    fhirUrl,
    postgresUrl: `${postgres}/postgres`,
    mail: { url: `http://localhost:${ports.mail}`, smtpHost: LOOPBACK, smtpPort: ports.smtp },
    env: {
      CHARTGATE_DEMO: demo ? 'on' : 'off',
      CHARTGATE_PORT: String(ports.gateway),
      CHARTGATE_PUBLIC_URL: publicUrl,
      CHARTGATE_SECRET: secrets.gateway,
      CHARTGATE_DATABASE_URL: `${postgres}/${GATEWAY_DATABASE}`,
      CHARTGATE_FHIR_URL: fhirUrl,
      CHARTGATE_KEYCLOAK_URL: keycloakUrl,
      CHARTGATE_ISSUER: `${keycloakUrl}/realms/${REALM}`,
      CHARTGATE_KEYCLOAK_CLIENT_SECRET: secrets.backendClient,
      CHARTGATE_SMART_CLIENT_SECRET: secrets.smartClient,
      CHARTGATE_LISTENER_SECRET: secrets.listener,
      CHARTGATE_SMTP_HOST: LOOPBACK,
      CHARTGATE_SMTP_PORT: String(ports.smtp),
      ...(demo && { CHARTGATE_FIRST_PARTY_CLIENTS: `fhirhub-frontend,${DEMO_CLIENT}` }),
    },
  };
}
