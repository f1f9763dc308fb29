import { existsSync, readFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { InputError } from '#files';

export type Environment = Readonly<Record<string, string | undefined>>;

/** How to reach a running stack, whoever started it. */
export interface StackInfo {
  publicUrl: string;
  gatewayPort: number;
  keycloak: { url: string; adminUser: string; adminPassword: string };
  fhirUrl: string;
  /** Its user may create databases. */
  postgresUrl: string;
  mail: { url: string; smtpHost: string; smtpPort: number };
  /** The `CHARTGATE_*` values that the gateway and the realm overlays need. */
  env: Record<string, string>;
}

export const stackHome = (env: Environment = process.env): string =>
  resolve(env.CHARTGATE_HOME?.trim() || '.chartgate');

export const stackInfoFile = (home: string): string => join(home, 'stack.json');

export function readStackInfo(home = stackHome()): StackInfo {
  const file = stackInfoFile(home);
  if (!existsSync(file)) {
    throw new InputError(
      `No local stack is running in ${home}. Start one with \`npm start\` or \`chartgate up\`, or set CHARTGATE_HOME to its folder.`,
    );
  }
  try {
    return JSON.parse(readFileSync(file, 'utf8')) as StackInfo;
  } catch (cause) {
    const reason = (cause as NodeJS.ErrnoException).code ?? 'not JSON';
    throw new InputError(`${file} cannot be read (${reason}). Start the stack again, as this user, to write it anew.`);
  }
}
