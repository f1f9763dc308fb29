import type { Path } from './json.js';

// Keycloak names its fields consistently enough to tell their types.
export const WHOLE_NUMBER = /(Lifespan|Timeout|Seconds|RememberMe|Expiration|Factor|^priority)$/;
export const BOOLEAN =
  /(^enabled|Enabled|Allowed|Protected|^publicClient|^bearerOnly|^consentRequired|^verifyEmail|^rememberMe)$/;

/** Maps of text, or of lists of text, whose keys are the user's own. */
const TEXT_MAPS = ['attributes', 'config', 'smtpServer', 'browserSecurityHeaders', 'localizationTexts'];
/** Maps whose keys are client ids. */
const BY_CLIENT = ['client', 'clientRoles', 'clientScopeMappings'];

const isByClient = (step: unknown) => BY_CLIENT.includes(String(step));

/** Whether a path ends in a client id, which may be any word: `secret`, `id` or `config`. */
export const endsInClientId = (path: Path): boolean => isByClient(path.at(-2)) && typeof path.at(-1) === 'string';

export const isInTextMap = (path: Path): boolean =>
  path.some(
    (step, index) => index < path.length - 1 && TEXT_MAPS.includes(String(step)) && !isByClient(path[index - 1]),
  );

/** Whether the last step of a path is a key of the user's choosing, not a field of Keycloak's. */
export const endsInOwnKey = (path: Path): boolean =>
  endsInClientId(path) || isInTextMap(path) || path.slice(0, -1).includes('configuration');

/** Matches the top-level fields of a realm, old and new, and few of any other file. */
export const REALM_FIELD = new RegExp(
  `^(${[
    'id|realm|enabled|attributes|components|groups|roles|users|federatedUsers|clients|organizations.*|keycloakVersion',
    'access(Token|Code).*|actionToken.*|admin[A-Z].*|authenticat.*|browser[A-Z].*|bruteForce.*|client(?!Id$)[A-Z].*',
    'default[A-Z].*|displayName.*|events[A-Z].*|identityProvider.*|max[A-Z].*|oauth.*|offlineSession.*|otp.*',
    'registration[A-Z].*|required[A-Z].*|ssoSession.*|user[A-Z].*|webAuthn.*|.*(Theme|Flow|Allowed|Enabled|Seconds)',
    'passwordPolicy|sslRequired|smtpServer|scopeMappings|supportedLocales|localizationTexts|messageBundles|notBefore',
    'rememberMe|verifyEmail|failureFactor|permanentLockout|enabledEventTypes|re(voke)?[fR].*Token.*|applications',
  ].join('|')})$`,
);
