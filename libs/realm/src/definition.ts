import { InputError } from '#files';
import { type Json, objects, text } from './json.js';
import { overlay } from './overlay.js';
import { isFullExport, portable, withoutPeople } from './portable.js';
import { readRealmFile, type RealmFile, refuse } from './realm-file.js';
import { withoutMasks } from './secrets.js';
import type { Environment } from './variables.js';

const DEMO_MARK = 'chartgate-demo';

/** The realm that a list of files asks for. */
export interface Definition {
  readonly name: string;
  readonly realm: Json;
  readonly files: readonly RealmFile[];
  readonly secrets: readonly string[];
  readonly notes: readonly string[];
}

export interface ReadOptions {
  readonly env: Environment;
  readonly demo?: boolean;
  /** In place of the name in the files. */
  readonly realm?: string;
}

const hasDemoClient = (realm: Json): boolean => objects(realm.clients).some(({ clientId }) => clientId === DEMO_MARK);

function* demoContent({ name, content, secrets }: RealmFile): Generator<string> {
  const fix = 'which only demo mode accepts (CHARTGATE_DEMO=on)';
  if (hasDemoClient(content) && !isFullExport(content)) yield `${name}: declares the client ${DEMO_MARK}, ${fix}.`;
  if (secrets.some((secret) => secret.includes(DEMO_MARK))) yield `${name}: is given a demo secret, ${fix}.`;
}

/** Reads realm files, each laid over those before it. */
export function readDefinition(paths: readonly string[], options: ReadOptions): Definition {
  const files = paths.map((path) => readRealmFile(path, options.env));
  if (!options.demo) refuse(files.flatMap((file) => [...demoContent(file)]));

  const merged = files
    .map((file) => withoutMasks(portable(file.content)))
    .reduce<Json>((under, over) => overlay(under, over), {});
  const name = options.realm ?? text(merged.realm);
  if (!name) throw new InputError(`${paths.join(', ')}: "realm" must name the realm.`);

  const people = objects(merged.users).filter((user) => !user.serviceAccountClientId).length;
  return {
    name,
    realm: { ...withoutPeople(merged), realm: name },
    files,
    secrets: files.flatMap((file) => file.secrets),
    notes: people > 0 ? [`Users are not managed from a file: ${people} left out.`] : [],
  };
}
