import type { AdminApi } from './admin-api.js';
import type { Definition } from './definition.js';
import { object } from './json.js';
import { refuse } from './realm-file.js';
import { eachText } from './references.js';
import type { Step } from './steps.js';
import { unreadableFields } from './unreadable-fields.js';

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

/** Finds what Keycloak would refuse half-way through, before anything is written. */
export async function preflight(api: AdminApi, definition: Definition, steps: readonly Step[]): Promise<void> {
  refuse(await unreadableFields(api, definition));
  refuse(await missingProviders(api, definition, steps));
}
