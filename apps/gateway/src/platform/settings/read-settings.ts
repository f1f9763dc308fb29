import { existsSync } from 'node:fs';
import { parseEnv } from 'node:util';
import { fileVariableOf, InputError, overlayVariables, readSecret, readTextFile } from '#files';
import type { Setting, SettingGroup, ValuesOf } from './setting.js';

export type Environment = Readonly<Record<string, string | undefined>>;

const DOT_ENV = '.env';
const DOT_ENV_MAX_BYTES = 1 << 20;

/** The process's variables, over those of a `.env` file in the working folder. */
export function readEnvironment(): Environment {
  return overlayVariables(existsSync(DOT_ENV) ? parseEnv(readTextFile(DOT_ENV, DOT_ENV_MAX_BYTES)) : {}, process.env);
}

function parseSetting(setting: Setting, env: Environment, problems: string[]): unknown {
  const { name } = setting;
  const file = setting.secret ? fileVariableOf(env, name) : undefined;
  let value;
  try {
    value = (file ? readSecret(env, name) : env[name])?.trim() || setting.fallback;
  } catch (error) {
    problems.push((error as InputError).message);
    return undefined;
  }
  if (value === undefined) {
    const fault = file ? `${file} names an empty file` : `${name} is not set`;
    if (setting.required) problems.push(`${fault}. ${setting.description}`);
    return undefined;
  }
  const result = setting.schema.safeParse(value);
  if (!result.success) {
    const place = file ? `the file of ${file}` : process.env[name] === env[name] ? 'the environment' : DOT_ENV;
    const shown = setting.secret || value.includes('@') ? '' : `, but is ${JSON.stringify(value)}`;
    problems.push(`${name} (in ${place}) ${result.error.issues[0]?.message ?? 'is not valid'}${shown}.`);
  }
  return result.data;
}

export const parseGroup = (group: SettingGroup, env: Environment, problems: string[]) =>
  Object.fromEntries(Object.entries(group).map(([key, setting]) => [key, parseSetting(setting, env, problems)]));

export function refuseProblems(problems: string[]): void {
  if (problems.length > 0) throw new InputError(problems.join('\n'));
}

/** Reads one group alone, for a command that does not need a whole gateway's settings. */
export function loadSettingGroup<G extends SettingGroup>(group: G, env = readEnvironment()): ValuesOf<G> {
  const problems: string[] = [];
  const values = parseGroup(group, env, problems);
  refuseProblems(problems);
  return values as ValuesOf<G>;
}
