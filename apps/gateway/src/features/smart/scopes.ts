import { parseScope } from '#access';

/** Lets a backend service introspect the tokens of its tenant's other apps. */
export const INTROSPECT = '__introspect';

/** `profile` is what SMART 1 called `fhirUser`. */
export const IDENTITY_SCOPES = ['openid', 'fhirUser', 'profile'];
export const REFRESH_SCOPES = ['offline_access', 'online_access'];
export const PLAIN_SCOPES = [...IDENTITY_SCOPES, 'launch', 'launch/patient', 'launch/encounter', ...REFRESH_SCOPES];

export const MAX_SCOPES = 200;
/** Each is worked out type by type. */
export const MAX_WILDCARDS = 12;

export const hasTooManyWildcards = (scopes: readonly string[]): boolean =>
  scopes.filter((scope) => scope.includes('/*.')).length > MAX_WILDCARDS;

/** RFC 6749, 3.3. */
const SCOPE_TOKEN = /^[!#-[\]-~]{1,1000}$/;

export const scopesIn = (text: string | null | undefined): string[] => [...new Set(text?.split(/\s+/).filter(Boolean))];

const levelOf = (scope: string) => (SCOPE_TOKEN.test(scope) ? parseScope(scope)?.level : undefined);

export const isServiceScope = (scope: string): boolean => scope === INTROSPECT || levelOf(scope) === 'system';

export const isLaunchScope = (scope: string): boolean =>
  PLAIN_SCOPES.includes(scope) || ['patient', 'user'].includes(levelOf(scope) ?? '');

/** Older apps ask for `patient/` scopes without `launch/patient`. */
export const needsPatient = (scopes: readonly string[]): boolean =>
  scopes.some((scope) => scope.startsWith('launch/') || levelOf(scope) === 'patient');
