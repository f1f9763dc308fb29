import { auditConflicts, auditSettings } from './core/audit/audit.settings.js';
import { fhirConflicts, fhirSettings, upstreamConflicts, upstreamSettings } from './core/fhir-client/fhir.settings.js';
import { accessSettings, keycloakSettings } from './core/identity/identity.settings.js';
import { dashboardSettings } from './features/clinical/dashboard/dashboard.settings.js';
import { consoleSettings } from './features/console/console.settings.js';
import { exportSettings } from './features/exports/export.settings.js';
import { importConflicts, importSettings } from './features/imports/import.settings.js';
import { smartSettings } from './features/smart/smart.settings.js';
import { generalSettings } from './platform/settings/general.settings.js';
import { httpConflicts, httpSettings } from './platform/settings/http.settings.js';
import { jobSettings } from './platform/settings/jobs.settings.js';
import { parseGroup, readEnvironment, refuseProblems } from './platform/settings/read-settings.js';
import { replicaSettings } from './platform/settings/replica.settings.js';
import type { SettingGroup, ValuesOf } from './platform/settings/setting.js';
import type { Settings } from './platform/settings/settings.js';

/** Every setting of the gateway, by the key that code reads it under. */
export const settingGroups = {
  general: generalSettings,
  http: httpSettings,
  replicas: replicaSettings,
  keycloak: keycloakSettings,
  access: accessSettings,
  upstream: upstreamSettings,
  fhir: fhirSettings,
  audit: auditSettings,
  jobs: jobSettings,
  exports: exportSettings,
  imports: importSettings,
  dashboard: dashboardSettings,
  console: consoleSettings,
  smart: smartSettings,
};

type Groups = typeof settingGroups;
type Parsed = { readonly [G in keyof Groups]: ValuesOf<Groups[G]> };

declare module './platform/settings/settings.js' {
  interface Settings extends Omit<Parsed, 'http' | 'keycloak'> {
    readonly keycloak: Parsed['keycloak'] & { readonly issuer: string; readonly jwksUrl: string };
  }
}

/** Every secret that ships with the demo holds this text. */
const DEMO_MARK = 'chartgate-demo';

/** Settings that are each valid, but not together. */
const conflicts = ({ http, audit, upstream, imports, fhir }: Settings) => [
  ...httpConflicts(http),
  ...auditConflicts(audit),
  ...upstreamConflicts(upstream),
  ...importConflicts(imports),
  ...fhirConflicts(fhir),
];

function* unsafeForProduction(settings: Settings): Generator<string> {
  const { http, access } = settings;
  for (const [group, members] of Object.entries<SettingGroup>(settingGroups)) {
    const values: Record<string, unknown> = settings[group as keyof Groups];
    for (const [key, { name, secret }] of Object.entries(members)) {
      if (secret && JSON.stringify(values[key] ?? '').includes(DEMO_MARK))
        yield `${name} is a demo secret, which only demo mode accepts. Give it a value of your own.`;
    }
  }
  if (access.firstPartyClients.includes(DEMO_MARK)) {
    yield `CHARTGATE_FIRST_PARTY_CLIENTS names ${DEMO_MARK}, which only demo mode accepts.`;
  }
  const { protocol, hostname } = new URL(http.publicUrl);
  if (protocol === 'http:' && !['localhost', '127.0.0.1', '[::1]'].includes(hostname)) {
    yield `CHARTGATE_PUBLIC_URL is ${http.publicUrl}, but must be https unless it is localhost.`;
  }
}

/** Reads and checks every setting, and reports all that are wrong at once. */
export function loadSettings(env = readEnvironment()): Settings {
  const problems: string[] = [];
  const parsed = Object.fromEntries(
    Object.entries(settingGroups).map(([key, group]) => [key, parseGroup(group, env, problems)]),
  ) as Parsed;
  refuseProblems(problems);

  const { general, http, keycloak } = parsed;
  const realmUrl = `${keycloak.url}/realms/${encodeURIComponent(keycloak.realm)}`;
  const settings: Settings = {
    ...parsed,
    http: { ...http, publicUrl: http.publicUrl ?? `${http.tlsCertFile ? 'https' : 'http'}://localhost:${http.port}` },
    keycloak: {
      ...keycloak,
      issuer: keycloak.issuer ?? realmUrl,
      jwksUrl: keycloak.jwksUrl ?? `${realmUrl}/protocol/openid-connect/certs`,
    },
  };
  refuseProblems([...conflicts(settings), ...(general.demo ? [] : unsafeForProduction(settings))]);
  return settings;
}
