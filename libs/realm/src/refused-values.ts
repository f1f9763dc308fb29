import type { Definition } from './definition.js';
import { isBlank } from './difference.js';
import { isJson, object, walk } from './json.js';
import { eachText } from './places.js';
import type { Survey } from './survey.js';

interface Check {
  readonly route: RegExp;
  readonly isRefused: (value: string) => boolean;
  readonly message: string;
}

/** Keycloak fills in placeholders such as `${authBaseUrl}` before it looks at an address. */
const withoutPlaceholders = (address: string) => address.replace(/\$\{[^}]*\}/g, '');

/** The usual mistakes that Keycloak parses and then refuses. */
const CHECKS: readonly Check[] = [
  {
    route: /^(clients|clientScopes|roles|groups|authenticationFlows)\|(?!.*\|(attributes|config)\|).*\|description$/,
    isRefused: (value) => value.length > 255,
    message: 'is over 255 characters',
  },
  {
    route: /^clients\|\*\|(name|secret|(root|base|admin)Url|(redirectUris|webOrigins)\|\*)$/,
    isRefused: (value) => value.length > 255,
    message: 'is over 255 characters',
  },
  {
    route: /^clients\|\*\|(rootUrl|redirectUris\|\*)$/,
    isRefused: (value) => value.includes('#'),
    message: 'must not have a fragment (#)',
  },
  {
    route: /^clients\|\*\|(rootUrl|baseUrl|redirectUris\|\*)$/,
    isRefused: (value) => /^(data|javascript):/i.test(value),
    message: 'has a scheme that Keycloak forbids',
  },
  {
    route: /^clients\|\*\|(rootUrl|baseUrl)$/,
    isRefused: (value) => /[\s<>"{}|\\^`]/.test(withoutPlaceholders(value).trim()),
    message: 'is not a valid URL',
  },
  {
    route: /^identityProviders\|\*\|config\|((authorization|token|userInfo|jwks|logout|singleSignOnService)Url)$/,
    isRefused: (value) => value !== '' && !/^https?:\/\/./i.test(value),
    message: 'must be an http or https URL',
  },
  { route: /^organizations\|\*\|alias$/, isRefused: (value) => /\s/.test(value), message: 'must not have a space' },
];

/** The config key without which Keycloak makes no component of a provider. An export leaves out a private key. */
const NEEDED = new Map<unknown, string>([
  ['ldap', 'editMode'],
  ['rsa', 'privateKey'],
  ['rsa-enc', 'privateKey'],
]);

/** Of the values that are about to be written, those that Keycloak is known to refuse. */
export function refusedValues({ files }: Definition, { steps }: Survey): string[] {
  const writes = steps.filter(({ obstacle }) => !obstacle);
  const written = new Set(writes.flatMap(({ differences }) => differences.flatMap(({ to }) => to)));
  const incomplete = writes
    .filter(({ action, kind }) => action === 'create' && kind.section === 'components')
    .map(({ item }) => item.source)
    .filter(
      ({ providerId, config }) => NEEDED.has(providerId) && isBlank(object(config)[NEEDED.get(providerId) ?? '']),
    );

  const problems: string[] = [];
  for (const file of files) {
    eachText(file.content, (value, route, path) => {
      const failed = written.has(value) && CHECKS.find((check) => check.route.test(route) && check.isRefused(value));
      if (failed) problems.push(file.describe({ path, message: failed.message }));
    });
    walk(file.content.components, (value, path) => {
      const isIncomplete =
        isJson(value) && incomplete.some((it) => it.providerId === value.providerId && it.name === value.name);
      if (!isIncomplete) return;
      const message = `needs config.${NEEDED.get(value.providerId) ?? ''} to be created`;
      problems.push(file.describe({ path: ['components', ...path], message }));
    });
  }
  return problems;
}
