import { defaulted, integer } from '../settings/setting.js';

export const auditSettings = {
  timeoutSeconds: defaulted(
    'CHARTGATE_AUDIT_TIMEOUT_SECONDS',
    integer(1, 300),
    '10',
    'How long PostgreSQL may take to commit an audit record before the request gets a 503.',
  ),
};
