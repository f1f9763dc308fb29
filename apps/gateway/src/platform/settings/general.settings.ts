import { z } from 'zod';
import { alternatesOf, defaulted, integer, onOff, required, secret, text } from './setting.js';

export const generalSettings = {
  demo: defaulted('CHARTGATE_DEMO', onOff, 'off', 'Demo mode: admits demo secrets. Never for real data.'),
  secret: secret(
    required(
      'CHARTGATE_SECRET',
      text(32),
      'The key from which all others are derived; the same on every replica. Make it with `openssl rand -base64 32`.',
    ),
  ),
  secretAlternates: alternatesOf('CHARTGATE_SECRET', 32, 'that open what they sealed'),
  databaseUrl: secret(
    required(
      'CHARTGATE_DATABASE_URL',
      z.url({ protocol: /^postgres(ql)?$/, error: 'must be a postgres:// URL' }),
      "The gateway's own PostgreSQL database.",
    ),
  ),
  databasePoolSize: defaulted('CHARTGATE_DATABASE_POOL_SIZE', integer(2, 500), '10', 'Connections for queries.'),
  logLevel: defaulted(
    'CHARTGATE_LOG_LEVEL',
    z.enum(['debug', 'info', 'warn', 'error', 'silent'], 'must be debug, info, warn, error or silent'),
    'info',
    'The least severe level that is logged.',
  ),
};
