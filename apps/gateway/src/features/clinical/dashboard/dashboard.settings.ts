import { defaulted, integer } from '../../../platform/settings/setting.js';

export const dashboardSettings = {
  probeSeconds: defaulted(
    'CHARTGATE_PROBE_SECONDS',
    integer(0, 3600),
    '60',
    "How often each replica probes PostgreSQL, Keycloak and the FHIR server for the dashboard's system status. 0: never.",
  ),
};
