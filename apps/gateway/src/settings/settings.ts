import { existsSync } from 'node:fs';
import { parseEnv } from 'node:util';
import { fileVariableOf, InputError, overlayVariables, readSecret, readTextFile } from '#files';
import { settingGroups } from './groups.js';
import type { Setting, SettingGroup, ValuesOf } from './setting.js';

export type Environment = Readonly<Record<string, string | undefined>>;
type Groups = typeof settingGroups;
type Parsed = { readonly [G in keyof Groups]: ValuesOf<Groups[G]> };

export type Settings = Parsed & {
  readonly http: { readonly publicUrl: string };
  readonly keycloak: { readonly issuer: string; readonly jwksUrl: string };
};

/** The injection token of {@link Settings}. */
export const SETTINGS = Symbol('Settings');

/** Every secret that ships with the demo holds this text. */
const DEMO_MARK = 'chartgate-demo';
const DOT_ENV = '.env';
const DOT_ENV_MAX_BYTES = 1 << 20;

/** The process's variables, over those of a `.env` file in the working folder. */
export function readEnvironment(): Environment {
  return overlayVariables(existsSync(DOT_ENV) ? parseEnv(readTextFile(DOT_ENV, DOT_ENV_MAX_BYTES)) : {}, process.env);
}

function parseSetting(setting: Setting, env: Environment, problems: string[]): unknown {
  const { name } = setting;
  const file = setting.secret ? fileVariableOf(env, name) : undefined;
  let value;
  try {
    value = (file ? readSecret(env, name) : env[name])?.trim() || setting.fallback;
  } catch (error) {
    problems.push((error as InputError).message);
    return undefined;
  }
  if (value === undefined) {
    const fault = file ? `${file} names an empty file` : `${name} is not set`;
    if (setting.required) problems.push(`${fault}. ${setting.description}`);
    return undefined;
  }
  const result = setting.schema.safeParse(value);
  if (!result.success) {
    const place = file ? `the file of ${file}` : process.env[name] === env[name] ? 'the environment' : DOT_ENV;
    const shown = setting.secret || value.includes('@') ? '' : `, but is ${JSON.stringify(value)}`;
    problems.push(`${name} (in ${place}) ${result.error.issues[0]?.message ?? 'is not valid'}${shown}.`);
  }
  return result.data;
}

const parseGroup = (group: SettingGroup, env: Environment, problems: string[]) =>
  Object.fromEntries(Object.entries(group).map(([key, setting]) => [key, parseSetting(setting, env, problems)]));

function refuse(problems: string[]): void {
  if (problems.length > 0) throw new InputError(problems.join('\n'));
}

/** Reads one group alone, for a command that does not need a whole gateway's settings. */
export function loadSettingGroup<G extends SettingGroup>(group: G, env = readEnvironment()): ValuesOf<G> {
  const problems: string[] = [];
  const values = parseGroup(group, env, problems);
  refuse(problems);
  return values as ValuesOf<G>;
}

function* conflicts({ imports, http, upstream, fhir, audit }: Settings): Generator<string> {
  if (!http.tlsCertFile !== !http.tlsKeyFile)
    yield 'CHARTGATE_TLS_CERT_FILE and CHARTGATE_TLS_KEY_FILE go together: set both.';
  if (audit.webhookUrl && !audit.webhookSecret)
    yield 'CHARTGATE_ALERT_WEBHOOK_URL needs CHARTGATE_ALERT_WEBHOOK_SECRET.';
  const oauth = [upstream.tokenUrl, upstream.clientId, upstream.clientSecret];
  if (oauth.some(Boolean) && !oauth.every(Boolean)) {
    yield 'CHARTGATE_FHIR_TOKEN_URL, CHARTGATE_FHIR_CLIENT_ID and CHARTGATE_FHIR_CLIENT_SECRET go together: set all three.';
  }
  const { nameWeight, birthDateWeight, ssnWeight, addressWeight, reviewThreshold, matchThreshold } = imports;
  if (Math.abs(nameWeight + birthDateWeight + ssnWeight + addressWeight - 1) > 0.001)
    yield 'The four CHARTGATE_MATCH_*_WEIGHT settings must add up to 1.';
  if (reviewThreshold === 0 || reviewThreshold > matchThreshold)
    yield 'CHARTGATE_MATCH_REVIEW_THRESHOLD must be above 0, and at most CHARTGATE_MATCH_THRESHOLD.';
  if (fhir.defaultPageSize > fhir.maxPageSize) {
    yield 'CHARTGATE_FHIR_DEFAULT_PAGE_SIZE is above CHARTGATE_FHIR_MAX_PAGE_SIZE.';
  }
}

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
  refuse(problems);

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
  refuse([...conflicts(settings), ...(general.demo ? [] : unsafeForProduction(settings))]);
  return settings;
}
