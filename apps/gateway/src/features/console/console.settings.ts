import { defaulted, text } from '../../platform/settings/setting.js';

export const consoleSettings = {
  clientId: defaulted(
    'CHARTGATE_CONSOLE_CLIENT_ID',
    text(),
    'fhirhub-frontend',
    'The public Keycloak client that the console signs in with. It must be a first-party client.',
  ),
};
