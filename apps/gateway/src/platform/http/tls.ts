import { createSecureContext, type SecureContextOptions } from 'node:tls';
import { InputError, readTextFile } from '#files';
import type { Settings } from '../settings/settings.js';

const MAX_PEM_BYTES = 1 << 20;

/** What the gateway serves TLS with, if it is to. */
export function tlsOptions({ tlsCertFile, tlsKeyFile }: Settings['http']): SecureContextOptions | undefined {
  if (!tlsCertFile || !tlsKeyFile) return undefined;
  const options = {
    cert: readTextFile(tlsCertFile, MAX_PEM_BYTES),
    key: readTextFile(tlsKeyFile, MAX_PEM_BYTES),
    minVersion: 'TLSv1.2',
  } as const;
  try {
    createSecureContext(options);
  } catch (cause) {
    throw new InputError(
      `CHARTGATE_TLS_CERT_FILE and CHARTGATE_TLS_KEY_FILE must be a PEM certificate and its unencrypted key (${(cause as Error).message}).`,
    );
  }
  return options;
}
