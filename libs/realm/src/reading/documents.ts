import { readdirSync, statSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { fileFailure, InputError, readTextFile } from '#files';
import { REALM_FIELD } from '../field-types.js';
import { isJson, object, sortBy } from '../json.js';
import { type Environment, substitute } from '../variables.js';
import { type Document, failAt } from './document.js';
import { readJson } from './json-document.js';
import { readYaml } from './yaml-document.js';

const MAX_BYTES = 32 << 20;
const MAX_FILES = 2000;
const NOT_A_REALM = 'must hold one realm, or a list of them: this is not a realm file';

/** Undefined for anything but a folder. */
function filesIn(path: string): string[] | undefined {
  let names: string[];
  try {
    if (!statSync(path).isDirectory()) return undefined;
    names = readdirSync(path).filter((name) => /^[^.].*\.(json|ya?ml)$/i.test(name));
  } catch (error) {
    throw fileFailure(path, error);
  }
  if (names.length > MAX_FILES) throw new InputError(`${path}: holds more than the limit of ${MAX_FILES} files.`);
  return sortBy(names).map((name) => join(path, name));
}

/** An overlay need not name its realm, and an adapter's `keycloak.json` does name one, so the other fields decide. */
function isRealm(value: unknown): boolean {
  if (!isJson(value)) return false;
  const fields = Object.keys(value);
  if ('auth-server-url' in value || 'clientId' in value) return false;
  if ('realm' in value) return typeof value.realm !== 'object' || value.realm === null;
  return fields.filter((field) => REALM_FIELD.test(field)).length * 2 >= fields.length;
}

function parse(file: string, source: string, env: Environment): Document[] {
  const fill = (variable: string) => substitute(variable, '', env, dirname(file));
  // In YAML the variable is a value too, so a problem with it is found later, with its field.
  if (/\.ya?ml$/i.test(file)) return readYaml(file, source, (variable) => fill(variable).value);
  const document = readJson(file, source, (variable, line) => {
    const { value, problems, used } = fill(variable);
    if (problems[0]) throw failAt(file, line, `this value ${problems[0]}`);
    // Only a quoted value is followed to its field, and kept out of the output.
    const isSecret = used.some((it) => it.isSecret) && value.trimStart().startsWith('"');
    if (isSecret) throw failAt(file, line, 'the variable of a secret must stand inside the quotes');
    return value;
  });
  return [document];
}

function realmsIn(document: Document): Document[] {
  const { file, value } = document;
  if (isRealm(value)) return [document];
  const isList = Array.isArray(value) && value.length > 0 && value.every((it) => isRealm(it) && object(it).realm);
  if (!isList) throw failAt(file, document.lineOf([]), NOT_A_REALM);
  return value.map((realm: unknown, index) => ({
    file,
    value: realm,
    notes: document.notes,
    lineOf: (path) => document.lineOf([index, ...path]),
  }));
}

/** The realms and overlays in a file, or in the files of a folder, by name. */
export function readDocuments(path: string, env: Environment): Document[] {
  const files = filesIn(path);
  const documents = (files ?? [path]).flatMap((file) => {
    const source = readTextFile(file, MAX_BYTES);
    return files && source.trim() === '' ? [] : parse(file, source, env);
  });
  if (documents.length > 0) return documents.flatMap(realmsIn);
  throw files
    ? new InputError(`${path}: holds no .json, .yaml or .yml file with a realm.`)
    : failAt(path, 1, NOT_A_REALM);
}
