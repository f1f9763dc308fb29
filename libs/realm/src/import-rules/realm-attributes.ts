import { object } from '../json.js';
import { type Rule, take } from './rule.js';

/** Settings that Keycloak stores among a realm's attributes, and does not show there. */
const HIDDEN = [
  'actionTokenGeneratedByAdminLifespan',
  'actionTokenGeneratedByUserLifespan',
  'adminPermissionsEnabled',
  'bruteForceProtected',
  'bruteForceStrategy',
  'defaultSignatureAlgorithm',
  'displayName',
  'displayNameHtml',
  'failureFactor',
  'maxDeltaTimeSeconds',
  'maxFailureWaitSeconds',
  'maxSecondaryAuthFailures',
  'maxTemporaryLockouts',
  'minimumQuickLoginWaitSeconds',
  'offlineSessionMaxLifespan',
  'offlineSessionMaxLifespanEnabled',
  'organizationsEnabled',
  'permanentLockout',
  'quickLoginCheckMilliSeconds',
  'verifiableCredentialsEnabled',
  'waitIncrementSeconds',
];

/** Those that it shows in both places. */
const SHOWN = [
  'clientOfflineSessionIdleTimeout',
  'clientOfflineSessionMaxLifespan',
  'clientSessionIdleTimeout',
  'clientSessionMaxLifespan',
  'oauth2DeviceCodeLifespan',
  'oauth2DevicePollingInterval',
  'realmReusableOtpCode',
];

/** Old exports repeat these settings among the attributes, and the rest are Keycloak's own records. */
const REPEATED =
  /^(_browser_header\.|webAuthnPolicy|client-policies\.|(firstBrokerLoginFlow|adminPermissionsClient)Id$)/;

function typed(value: unknown): unknown {
  if (value === 'true' || value === 'false') return value === 'true';
  return typeof value === 'string' && /^-?\d+$/.test(value) ? Number(value) : value;
}

/** The import sets the attributes after the settings, so of the two an attribute wins. */
export const realmAttributes: Rule = (realm, context) => {
  const attributes = object(realm.attributes);
  for (const name of Object.keys(attributes)) {
    if (REPEATED.test(name)) take(attributes, name);
    if (!HIDDEN.includes(name) && !SHOWN.includes(name)) continue;
    const field = name === 'realmReusableOtpCode' ? 'otpPolicyCodeReusable' : name;
    const written = HIDDEN.includes(name) ? take(attributes, name) : attributes[name];
    if (written === '') continue;
    const value = field.startsWith('displayName') ? written : typed(written);
    if (field in realm && typed(realm[field]) !== typed(value)) {
      context.note('Keycloak takes the value under attributes, and ignores the setting of the same meaning', field);
    }
    realm[field] = value;
  }
};
