import { z } from 'zod';
import { defaulted, integer, optional, secret, text, type ValuesOf } from '../../platform/settings/setting.js';

const webhookUrl = z
  .url({ protocol: /^https?$/, error: 'must be an http or https URL', abort: true })
  .refine((value) => !/^[^/]*\/\/[^/?#]*@/.test(value), 'must have no credentials before its host');

export const auditSettings = {
  timeoutSeconds: defaulted(
    'CHARTGATE_AUDIT_TIMEOUT_SECONDS',
    integer(1, 300),
    '10',
    'How long PostgreSQL may take to commit an audit record before the request gets a 503.',
  ),
  retentionDays: optional(
    'CHARTGATE_AUDIT_RETENTION_DAYS',
    integer(1, 36_500),
    'Audit records and security alerts older than this are removed. Default: they are kept for ever.',
  ),
  resourcesPerHour: defaulted(
    'CHARTGATE_ALERT_RESOURCES_PER_HOUR',
    integer(1),
    '10000',
    'A caller who reads more resources than this in an hour raises a security alert.',
  ),
  denialsPerHour: defaulted(
    'CHARTGATE_ALERT_DENIALS_PER_HOUR',
    integer(1),
    '50',
    'A caller who is denied more often than this in an hour raises a security alert.',
  ),
  webhookUrl: secret(optional('CHARTGATE_ALERT_WEBHOOK_URL', webhookUrl, 'Where security alerts are posted.')),
  webhookSecret: secret(optional('CHARTGATE_ALERT_WEBHOOK_SECRET', text(32), 'The key that signs each posted alert.')),
};

export function* auditConflicts(audit: ValuesOf<typeof auditSettings>): Generator<string> {
  if (audit.webhookUrl && !audit.webhookSecret)
    yield 'CHARTGATE_ALERT_WEBHOOK_URL needs CHARTGATE_ALERT_WEBHOOK_SECRET.';
}
