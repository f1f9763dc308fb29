import { BUILT_IN, isBuiltInRole } from './built-ins.js';
import type { Definition } from './definition.js';
import { type Json, object, objects, type Path, rewrite, text } from './json.js';
import { inventory } from './kinds/order.js';
import { withFlowAliases } from './portable.js';

/** Calls `visit` with each text in a tree, its path, and that path with `*` for every index. */
export function eachText(content: Json, visit: (value: string, route: string, path: Path) => void): void {
  rewrite(content, (value, path) => {
    if (typeof value === 'string')
      visit(value, path.map((step) => (typeof step === 'number' ? '*' : step)).join('|'), path);
    return value;
  });
}

/** Where a file names something else, and what kind of thing that is. A captured group is the client of a role. */
const REFERENCES: [RegExp, string][] = [
  [/\|(?:composites\|realm|realmRoles)\|\*$|^scopeMappings\|\*\|roles\|\*$/, 'role'],
  [/\|(?:composites\|client|clientRoles)\|(.+)\|\*$/, 'client role'],
  [/^clientScopeMappings\|(.+)\|\*\|roles\|\*$/, 'client role'],
  [/(?:[dD]efault|[oO]ptional)ClientScopes\|\*$|[sS]copeMappings\|.*\|clientScope$/, 'client scope'],
  [/[sS]copeMappings\|.*\|client$|\|serviceAccountClientId$/, 'client'],
  [/^defaultGroups\|\*$|^users\|\*\|groups\|\*$/, 'group'],
  [/^(?!accessToken)\w+Flow$|\|flowAlias$|LoginFlowAlias$|\|authenticationFlowBindingOverrides\|/, 'flow'],
  [/\|identityProviderAlias$/, 'identity provider'],
  [/\|authenticationExecutions\|\*\|authenticatorConfig$/, 'authenticator config'],
];

function comesWithRealm(kind: string, name: string): boolean {
  if (kind === 'role') return isBuiltInRole(name);
  if (kind === 'client role') return BUILT_IN.client.some((client) => name.startsWith(`${client}/`));
  const names = { client: BUILT_IN.client, 'client scope': BUILT_IN.clientScope, flow: BUILT_IN.flow }[kind];
  return names?.includes(name) ?? false;
}

/** Keycloak skips a name that it cannot find, or invents a role for it, so a typing mistake is caught here. */
export function danglingReferences({ files, realm }: Definition, live: Json | undefined): string[] {
  const known = new Set([
    ...inventory(realm).keys(),
    ...inventory(live ?? {}).keys(),
    ...objects(realm.authenticatorConfig).map(({ alias }) => `authenticator config ${text(alias)}`),
  ]);
  const exists = (kind: string, name: string) => known.has(`${kind} ${name}`) || (!live && comesWithRealm(kind, name));
  const problems: string[] = [];
  for (const file of files) {
    const check = (kind: string, name: string, path: Path) => {
      if (exists(kind, name)) return;
      problems.push(
        file.describe({ path, message: `names the ${kind} "${name}", which is in neither the files nor the realm` }),
      );
    };
    eachText(withFlowAliases(file.content), (value, route, path) => {
      if (!value || (path[0] === 'users' && !objects(file.content.users)[Number(path[1])]?.serviceAccountClientId))
        return;
      for (const [pattern, kind] of REFERENCES) {
        const match = pattern.exec(route);
        if (match) check(kind, match[1] ? `${match[1]}/${value}` : value, path);
      }
    });
    objects(file.content.users).forEach(({ serviceAccountClientId: clientId }, index) => {
      const client = [...objects(live?.clients), ...objects(realm.clients)].findLast(
        (it) => it.clientId === clientId && 'serviceAccountsEnabled' in it,
      );
      if (!clientId || String(client?.serviceAccountsEnabled) === 'true') return;
      problems.push(
        file.describe({
          path: ['users', index],
          message: `needs the client ${text(clientId)} to have serviceAccountsEnabled`,
        }),
      );
    });
    for (const client of Object.keys(object(object(file.content.roles).client)))
      check('client', client, ['roles', 'client', client]);
  }
  return problems;
}
