import { closeSync, openSync, readSync } from 'node:fs';
import { InputError } from './input-error.js';
import { decodeText, fileFailure } from './text-file.js';

type Variables = Readonly<Record<string, string | undefined>>;

const MAX_BYTES = 65_536;
const SUFFIX = '_FILE';

/** By reading, since a pipe has no size to ask for. */
function readAtMost(path: string, limit: number): Buffer {
  const [descriptor, bytes] = [openSync(path, 'r'), Buffer.alloc(limit)];
  try {
    let length = 0;
    for (let got; length < limit && (got = readSync(descriptor, bytes, length, limit - length, null)) > 0;) {
      length += got;
    }
    return bytes.subarray(0, length);
  } finally {
    closeSync(descriptor);
  }
}

/** The variable that names the file, if the secret is to come from one. */
export const fileVariableOf = (env: Variables, name: string): string | undefined =>
  env[name + SUFFIX]?.trim() ? name + SUFFIX : undefined;

/**
 * The value of `NAME`, or the text of the file that `NAME_FILE` names, less the white space around it. No message
 * shows the path, in case the secret itself was put there by mistake.
 */
export function readSecret(env: Variables, name: string): string | undefined {
  const variable = fileVariableOf(env, name);
  if (!variable) return env[name];
  if (env[name]?.trim()) throw new InputError(`${name} and ${variable} are both set. Keep one.`);
  let bytes: Buffer;
  try {
    bytes = readAtMost(env[variable]?.trim() ?? '', MAX_BYTES + 1);
  } catch (error) {
    const known = fileFailure(variable, error);
    if (known instanceof InputError) throw known;
    throw new InputError(`${variable}: the file cannot be read (${(error as NodeJS.ErrnoException).code ?? 'error'}).`);
  }
  if (bytes.length > MAX_BYTES) throw new InputError(`${variable}: larger than the limit of ${MAX_BYTES} bytes.`);
  return decodeText(bytes, variable).trim();
}

/** Lays one set of variables over another. `NAME` above hides `NAME_FILE` below, and the other way round. */
export function overlayVariables(under: Variables, over: Variables): Variables {
  const twinOf = (name: string) => (name.endsWith(SUFFIX) ? name.slice(0, -SUFFIX.length) : name + SUFFIX);
  return { ...Object.fromEntries(Object.entries(under).filter(([name]) => !over[twinOf(name)]?.trim())), ...over };
}
