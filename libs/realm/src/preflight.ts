import type { AdminApi } from './admin-api.js';
import type { Definition } from './definition.js';
import { isFullExport } from './full-export.js';
import { fieldAt, type Json, object, objects, type Path, text, valueAt } from './json.js';
import { refusedPasswords } from './password-policy.js';
import { eachText } from './places.js';
import { refuse } from './reading/document.js';
import { refusedValues } from './refused-values.js';
import type { Survey } from './survey.js';
import { unreadableFields } from './unreadable-fields.js';

/** Where a file names a provider, and the kinds of provider that it may be. */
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
  [/\|authorizationSettings\|policies\|\*\|type$/, ['policy']],
  [/^clientProfiles\|.*\|executor$/, ['client-policy-executor']],
  [/^clientPolicies\|.*\|condition$/, ['client-policy-condition']],
];
const COMPONENT = /^components\|.*\|providerId$/;

/** The import of a new realm stores these without a look at the name. */
const STORED_UNSEEN = /\|(protocolMapper|authenticator|identityProviderMapper)$|^requiredActions\|/;

const SCRIPT =
  'is "js", a script, which Keycloak no longer takes from a file. ' +
  'Deploy the script as a JAR, or take out the policy and what applies it';

function availableAt(route: string, path: Path, server: Json): string[] {
  if (COMPONENT.test(route)) {
    const providers = object(server.componentTypes)[fieldAt(path.slice(0, -1))];
    return objects(providers).map(({ id }) => text(id));
  }
  const [, types = []] = PROVIDERS.find(([pattern]) => pattern.test(route)) ?? [];
  return types.flatMap((type) => Object.keys(object(object(object(server.providers)[type]).providers)));
}

/** Stops at a provider that this Keycloak lacks, and gives a note for each that its import would store all the same. */
async function checkProviders(api: AdminApi, definition: Definition, { steps, live }: Survey): Promise<string[]> {
  const written = new Set<unknown>(
    steps
      .filter(({ action, obstacle }) => action !== 'delete' && !obstacle)
      .flatMap(({ item, differences }) => [item.source.authenticator, ...differences.map(({ to }) => to)]),
  );
  const writesPolicies = steps.some(({ differences }) =>
    differences.some(({ path }) => /^clientP/.test(String(path[0]))),
  );
  const isImported = !live && isFullExport(definition.realm);
  const problems: string[] = [];
  const notes: string[] = [];
  let server: Json | undefined;

  for (const file of definition.files) {
    const named: { value: string; route: string; path: Path }[] = [];
    eachText(file.content, (value, route, path) => {
      const isWritten = written.has(value) || (writesPolicies && route.startsWith('clientP'));
      if (!isWritten || !(COMPONENT.test(route) || PROVIDERS.some(([pattern]) => pattern.test(route)))) return;
      named.push({ value, route, path });
    });
    for (const { value, route, path } of named) {
      const isScript = value === 'js' && valueAt(file.content, [...path.slice(0, -1), 'config', 'code']) !== undefined;
      if (isScript) {
        problems.push(file.describe({ path, message: SCRIPT }));
        continue;
      }
      server ??= await api.serverInfo();
      const available = availableAt(route, path, server);
      // Keycloak hides its providers from some administrators.
      if (available.length === 0) continue;
      const names =
        route === 'passwordPolicy' ? value.split(' and ').map((rule) => rule.replace(/\(.*/s, '').trim()) : [value];
      for (const name of names.filter((it) => it && !available.includes(it))) {
        const found = file.describe({ path, message: `names "${name}", which this Keycloak does not have` });
        (isImported && STORED_UNSEEN.test(route) ? notes : problems).push(found);
      }
    }
  }
  refuse(problems);
  return notes;
}

/** Finds what Keycloak would refuse half-way through, before anything is written. Gives notes on the rest. */
export async function preflight(api: AdminApi, definition: Definition, found: Survey): Promise<string[]> {
  refuse(await unreadableFields(api, definition));
  refuse([...refusedValues(definition, found), ...refusedPasswords(definition, found)]);
  return checkProviders(api, definition, found);
}
