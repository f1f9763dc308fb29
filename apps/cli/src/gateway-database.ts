import { fileVariableOf, InputError, overlayVariables } from '#files';
import { EVEN_READ_ONLY } from '#gateway/platform/database/connections.js';
import { Database } from '#gateway/platform/database/database.js';
import { ApiError } from '#gateway/platform/errors/api-error.js';
import { isDatabaseOutage } from '#gateway/platform/errors/database-outage.js';
import { readEnvironment, type Environment } from '#gateway/platform/settings/read-settings.js';
import { settingGroups } from '#gateway/settings.js';
import { readStackInfo, stackHome } from '#local-stack';

const { general } = settingGroups;
const UNDEFINED_TABLE = '42P01';

/** With no database or secret in the settings, the local stack is what is meant. */
export function gatewayEnvironment(): Environment {
  const env = readEnvironment();
  const named = [general.databaseUrl, general.secret].some(({ name }) => env[name] || fileVariableOf(env, name));
  return named ? env : overlayVariables(env, readStackInfo(stackHome(env)).env);
}

/** @param sought What a database that no gateway has set up is said to lack. */
export async function withDatabase<T>(
  databaseUrl: string,
  sought: string,
  work: (db: Database) => Promise<T>,
): Promise<T> {
  const db = new Database({ general: { databaseUrl, databasePoolSize: 1 } }, EVEN_READ_ONLY);
  try {
    return await work(db);
  } catch (error) {
    if (error instanceof ApiError) throw new InputError(error.message);
    const { code, message, severity } = error as NodeJS.ErrnoException & { severity?: string };
    if (code === UNDEFINED_TABLE) {
      throw new InputError(`The database in CHARTGATE_DATABASE_URL has no ${sought}. Has a gateway run on it?`);
    }
    if (!severity && !isDatabaseOutage(error)) throw error;
    throw new InputError(
      `PostgreSQL (CHARTGATE_DATABASE_URL) cannot be used: ${message || code || 'no reason was given'}.`,
    );
  } finally {
    await db.destroy();
  }
}

export const counted = (count: number, noun: string) => `${count} ${noun}${count === 1 ? '' : 's'}`;
