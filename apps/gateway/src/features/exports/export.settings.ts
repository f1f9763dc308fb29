import { defaulted, integer } from '../../platform/settings/setting.js';

export const exportSettings = {
  lifetimeSeconds: defaulted(
    'CHARTGATE_EXPORT_LIFETIME_SECONDS',
    integer(1, 30 * 86_400),
    '86400',
    'How long a finished export can be downloaded.',
  ),
  runningPerTenant: defaulted(
    'CHARTGATE_EXPORT_RUNNING_PER_TENANT',
    integer(1),
    '2',
    "How many of a tenant's exports run at once; the others wait.",
  ),
  unfinishedPerTenant: defaulted(
    'CHARTGATE_EXPORT_UNFINISHED_PER_TENANT',
    integer(1),
    '50',
    'How many may be running or waiting, before a 429.',
  ),
};
