import { type AdminApi, Refusal } from './admin-api.js';
import type { Definition } from './definition.js';
import { type Json, object, objects, text, texts } from './json.js';
import { listIn } from './kinds/authorization.js';
import { usernameOf } from './kinds/people.js';

const AT_ONCE = 8;
const UUID = /^[\da-f]{8}(-[\da-f]{4}){3}-[\da-f]{12}$/;

export interface PeopleFound {
  readonly found: Json[];
  /** The addresses of missing people that someone else has. */
  readonly takenAddresses: string[];
}

const namedInPolicies = (realm: Json): string[] =>
  objects(realm.clients)
    .flatMap((client) => objects(object(client.authorizationSettings).policies))
    .flatMap((policy) => texts(listIn(policy, 'users')))
    .map((name) => name.toLowerCase());

async function byId(api: AdminApi, id: string): Promise<Json | undefined> {
  return api.get(['users', id]).catch((error: unknown) => {
    if (error instanceof Refusal && error.status === 404) return undefined;
    throw error;
  });
}

/** Those who exist, of the people who are to be created or whom a policy names. */
export async function findPeople(api: AdminApi, live: Json, definition: Definition): Promise<PeopleFound> {
  const toCreate = new Map((definition.withUsers ? definition.people : []).map((it) => [usernameOf(it), it]));
  const serviceAccounts = objects(live.users).map(usernameOf);
  const names = new Set([...toCreate.keys(), ...namedInPolicies(definition.realm)]).difference(
    new Set(serviceAccounts),
  );
  const search = async (query: Json) =>
    (await api.list(['users'], { ...query, exact: true, briefRepresentation: true })).at(0);

  const found: Json[] = [];
  const takenAddresses: string[] = [];
  const pending = names.values();
  const work = async () => {
    for (const username of pending) {
      const user = (await search({ username })) ?? (UUID.test(username) ? await byId(api, username) : undefined);
      // Where the address is the username, Keycloak answers with that, not with the name that it found.
      if (user) found.push({ id: user.id, username: user.id === username ? user.username : username });
      const email = text(toCreate.get(username)?.email).toLowerCase();
      if (!user && email && !live.duplicateEmailsAllowed && (await search({ email }))) takenAddresses.push(email);
    }
  };
  await Promise.all(Array.from({ length: AT_ONCE }, work));
  return { found, takenAddresses };
}
