import { InputError } from '#files';
import { isFullExport } from './full-export.js';
import { type Json, objects, omit, text } from './json.js';
import { overlay } from './overlay.js';
import { portable, withNamesForIds } from './portable.js';
import { documentsOfRealm } from './reading/choose-realm.js';
import { withKeycloakSections, withServiceAccountsLinked } from './reading/config-cli.js';
import { refuse } from './reading/document.js';
import { type FillOptions, type RealmFile, toRealmFile } from './reading/realm-file.js';
import { Redactor, withoutMasks } from './secrets.js';

const DEMO_MARK = 'chartgate-demo';

/** The realm that a list of files asks for. */
export interface Definition {
  readonly name: string;
  /** The name in the files, which `name` may replace. */
  readonly nameInFiles: string;
  /** Without people. */
  readonly realm: Json;
  readonly people: readonly Json[];
  /** Whether the missing people are to be created. */
  readonly withUsers: boolean;
  readonly files: readonly RealmFile[];
  readonly redactor: Redactor;
  readonly notes: readonly string[];
}

export interface ReadOptions extends FillOptions {
  readonly demo?: boolean;
  /** Chooses among several realms, or stands in place of the name in the files. */
  readonly realm?: string;
}

const hasDemoClient = (realm: Json): boolean => objects(realm.clients).some(({ clientId }) => clientId === DEMO_MARK);

function* demoContent({ name, content, inSecretFields, elsewhere }: RealmFile): Generator<string> {
  const fix = 'which only demo mode accepts (CHARTGATE_DEMO=on)';
  if (hasDemoClient(content) && !isFullExport(content)) yield `${name}: declares the client ${DEMO_MARK}, ${fix}.`;
  const hasDemoSecret = [...inSecretFields, ...elsewhere].some((secret) => secret.includes(DEMO_MARK));
  if (hasDemoSecret) yield `${name}: is given a demo secret, ${fix}.`;
}

function* unnamedPeople(file: RealmFile): Generator<string> {
  for (const [index, user] of objects(file.content.users).entries()) {
    if (user.serviceAccountClientId || text(user.username).trim()) continue;
    yield file.describe({ path: ['users', index, 'username'], message: 'must be given, as text' });
  }
}

function* notesOnPeople(people: Json[], merged: Json, withUsers: boolean): Generator<string> {
  if (people.length > 0 && !withUsers) yield `Users are not managed from a file: ${people.length} left out.`;
  const federated = objects(merged.federatedUsers).length;
  if (federated > 0)
    yield `What Keycloak stores for federated users is not managed from a file: ${federated} left out.`;
}

/** Reads realm files and folders, each laid over those before it. */
export function readDefinition(paths: readonly string[], options: ReadOptions): Definition {
  const { withUsers = false } = options;
  const files = documentsOfRealm(paths, options.env, options.realm).map((it) => toRealmFile(it, options));
  if (!options.demo) refuse(files.flatMap((file) => [...demoContent(file)]));
  if (withUsers) refuse(files.flatMap((file) => [...unnamedPeople(file)]));

  const layers = files.map((file) => withoutMasks(withKeycloakSections(file.content)));
  const merged = withNamesForIds(withServiceAccountsLinked(layers.reduce((under, over) => overlay(under, over))));
  const name = options.realm ?? text(merged.realm);
  if (!name) throw new InputError(`${paths.join(', ')}: "realm" must name the realm.`);

  const people = objects(merged.users).filter((user) => !user.serviceAccountClientId);
  const serviceAccounts = objects(merged.users).filter((user) => user.serviceAccountClientId);
  const realm: Json = { ...omit(merged, 'users', 'federatedUsers'), realm: name };
  if (serviceAccounts.length > 0) realm.users = serviceAccounts;
  return {
    name,
    nameInFiles: text(merged.realm) || name,
    realm: portable(realm),
    people,
    withUsers,
    files,
    redactor: new Redactor({
      inSecretFields: files.flatMap((file) => file.inSecretFields),
      elsewhere: files.flatMap((file) => file.elsewhere),
      names: [name, ...files.flatMap((file) => file.names)],
    }),
    notes: [...files.flatMap((file) => file.notes), ...notesOnPeople(people, merged, withUsers)],
  };
}
