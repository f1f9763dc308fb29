import { dirname } from 'node:path';
import { InputError } from '#files';
import { object, text } from '../json.js';
import { type Environment, substitute } from '../variables.js';
import type { Document } from './document.js';
import { readDocuments } from './documents.js';

const realmNamedBy = ({ file, value }: Document, env: Environment): string =>
  substitute(text(object(value).realm), 'realm', env, dirname(file)).value;

/** Each realm that the documents name, with the first that names it. */
function realmsNamed(documents: readonly Document[], env: Environment): Map<string, Document> {
  const places = new Map<string, Document>();
  for (const document of documents) {
    const name = realmNamedBy(document, env);
    if (name && !places.has(name)) places.set(name, document);
  }
  return places;
}

const listOf = (named: Map<string, Document>) =>
  new Intl.ListFormat('en').format([...named].map(([name, it]) => `${name} (${it.file}:${it.lineOf(['realm'])})`));

/** `chosen` picks from a folder or a list that holds several realms. It renames any other. */
export function documentsOfRealm(paths: readonly string[], env: Environment, chosen?: string): Document[] {
  const documents = paths.flatMap((path) => {
    const all = readDocuments(path, env);
    if (chosen === undefined || all.length === 1) return all;
    const named = realmsNamed(all, env);
    if (named.size <= 1) return all;
    if (!named.has(chosen)) throw new InputError(`${path} has no realm ${chosen}, only ${listOf(named)}.`);
    return all.filter((document) => [chosen, ''].includes(realmNamedBy(document, env)));
  });
  if (chosen !== undefined || documents.length === 1) return documents;
  const named = realmsNamed(documents, env);
  if (named.size > 1) throw new InputError(`The files name more than one realm: ${listOf(named)}. Give --realm.`);
  return documents;
}
