import { existsSync, statSync } from 'node:fs';
import { resolve } from 'node:path';
import { InputError, readTextFile } from '#files';

export interface Filled {
  readonly value: string;
  readonly isSecret: boolean;
}

const MAX_FILE_BYTES = 1 << 20;

/** The prefixes of Apache Commons Text, which keycloak-config-cli uses, and a bare name, which it gives to Spring. */
const PREFIXED =
  /^(env|sys|file|base64(?:De|En)coder|url(?:De|En)coder|const|date|dns|java|localhost|properties|resourceBundle|script|url|xml):(.*)$/is;
const BARE_NAME = /^[A-Z_][A-Z\d_]*(:-.*)?$/s;

export const isLookup = (expression: string): boolean => PREFIXED.test(expression) || BARE_NAME.test(expression);

type ReadVariable = (name: string) => Filled | undefined;

function fromEnvironment(argument: string, read: ReadVariable): Filled {
  const [, name = '', fallback] = /^([^:]*)(?::-?(.*))?$/s.exec(argument) ?? [];
  const found = read(name);
  if (found && (found.value || fallback === undefined)) return found;
  if (fallback === undefined) throw new InputError(`needs the variable ${name}, which is not set`);
  return { value: fallback, isSecret: false };
}

/** A path is relative to the working folder, as in keycloak-config-cli, or else to the realm file. */
function fromFile(argument: string, folder: string): Filled {
  const [, charset = 'UTF-8', name = '', fallback] =
    /^(?:((?:utf|iso|us|windows|cp)[\w-]*):)?(.*?)(?::-(.*))?$/is.exec(argument) ?? [];
  if (!/^(utf-?(8|16.*)|us-ascii)$/i.test(charset)) {
    throw new InputError(`reads a file as ${charset}. Save that file as UTF-8`);
  }
  const path = [name, resolve(folder, name)].find((candidate) => existsSync(candidate));
  if (path === undefined && fallback !== undefined) return { value: fallback, isSecret: false };
  if (path === undefined || !statSync(path).isFile())
    throw new InputError(`needs the file ${name}, which is not there`);
  try {
    return { value: readTextFile(path, MAX_FILE_BYTES).replace(/[\r\n]+$/, ''), isSecret: true };
  } catch (error) {
    throw error instanceof InputError ? new InputError(`needs the file ${error.message}`) : error;
  }
}

function fromBase64(argument: string): string {
  if (!/^[A-Za-z\d+/]*={0,2}$/.test(argument)) throw new InputError('gives base64Decoder text that is not Base64');
  return Buffer.from(argument, 'base64').toString();
}

const CONVERSIONS = new Map<string, (argument: string) => string>([
  ['base64decoder', fromBase64],
  ['base64encoder', (argument) => Buffer.from(argument).toString('base64')],
  ['urldecoder', (argument) => new URLSearchParams(`=${argument.replaceAll('&', '%26')}`).get('') ?? ''],
  ['urlencoder', (argument) => new URLSearchParams({ '': argument }).toString().slice(1)],
]);

/** The value of `$(expression)`. An error completes a sentence about the field. */
export function lookUp(expression: string, read: ReadVariable, folder: string): Filled {
  const [, prefix = 'env', argument = expression] = PREFIXED.exec(expression) ?? [];
  const kind = prefix.toLowerCase();
  if (kind === 'env') return fromEnvironment(argument, read);
  if (kind === 'file') return fromFile(argument, folder);
  const convert = CONVERSIONS.get(kind);
  // What went in may have been a secret, and what comes out is as good as that.
  if (convert) return { value: convert(argument), isSecret: true };
  throw new InputError(`uses $(${prefix}:...), which Chartgate does not fill. Use $(env:...) or $(file:...)`);
}
