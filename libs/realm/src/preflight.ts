import { type AdminApi, Refusal } from './admin-api.js';
import type { Definition } from './definition.js';
import { type Json, object, rewrite } from './json.js';
import { refuse } from './realm-file.js';
import { eachText } from './references.js';
import type { Step } from './steps.js';

const PROVIDERS: [RegExp, string[]][] = [
  [/\|protocolMappers\|\*\|protocolMapper$/, ['protocol-mapper']],
  [
    /\|authenticationExecutions\|\*\|authenticator$/,
    ['authenticator', 'client-authenticator', 'form-action', 'form-authenticator'],
  ],
  [/^requiredActions\|\*\|providerId$/, ['required-action']],
  [/^identityProviders\|\*\|providerId$/, ['identity_provider', 'social']],
  [/\|identityProviderMapper$/, ['identity-provider-mapper']],
  [/^passwordPolicy$/, ['password-policy']],
];

async function missingProviders(api: AdminApi, { files }: Definition, steps: readonly Step[]): Promise<string[]> {
  const installed = object((await api.serverInfo()).providers);
  const written = new Set<unknown>(
    steps.flatMap((step) => [step.item.source.authenticator, ...step.differences.map(({ to }) => to)]),
  );
  const problems: string[] = [];
  for (const file of files) {
    eachText(file.content, (value, route, path) => {
      const [, types = []] = PROVIDERS.find(([pattern]) => pattern.test(route)) ?? [];
      const available = types.flatMap((type) => Object.keys(object(object(installed[type]).providers)));
      // Keycloak hides its providers from some administrators.
      if (available.length === 0 || !written.has(value)) return;
      const names =
        route === 'passwordPolicy' ? value.split(' and ').map((rule) => rule.replace(/\(.*/s, '').trim()) : [value];
      for (const name of names.filter((it) => it && !available.includes(it))) {
        problems.push(file.describe({ path, message: `names "${name}", which this Keycloak does not have` }));
      }
    });
  }
  return problems;
}

/**
 * Keycloak has no dry run, but it reads the whole of a new realm before it notices that the name is taken. Offering
 * the file under the name `master`, which always is, therefore has every field checked, and changes nothing.
 */
async function unreadableFields(api: AdminApi, { realm, files }: Definition): Promise<string[]> {
  const refusal = await api.createRealm({ ...realm, realm: 'master' }).catch((error: unknown) => error);
  if (!(refusal instanceof Refusal) || refusal.status !== 400) return [];
  return [locate(refusal, files)];
}

/** Points at the field that Keycloak did not recognize, where its answer names one. */
export function locate(refusal: Refusal, files: Definition['files']): string {
  const [, field] = /Unrecognized field "([^"]+)"/.exec(refusal.reason) ?? [];
  const places: string[] = [];
  for (const file of files) {
    rewrite(file.content, (value, path) => {
      if (field && path.at(-1) === field)
        places.push(file.describe({ path, message: 'is not a field that this Keycloak knows' }));
      return value;
    });
  }
  return places[0] ?? `${files.map(({ name }) => name).join(', ')}: ${refusal.message}.`;
}

/** Finds what Keycloak would refuse half-way through, before anything is written. */
export async function preflight(
  api: AdminApi,
  definition: Definition,
  live: Json | undefined,
  steps: readonly Step[],
): Promise<void> {
  refuse(await unreadableFields(api, definition));
  if (live) refuse(await missingProviders(api, definition, steps));
}
