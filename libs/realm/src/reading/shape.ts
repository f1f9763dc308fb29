import { isDeepStrictEqual } from 'node:util';
import { z } from 'zod';
import { BOOLEAN, WHOLE_NUMBER } from '../field-types.js';
import { isJson, type Json, parseJson, type Path, text } from '../json.js';
import { POLICY_LISTS } from '../kinds/authorization.js';
import { nameOf } from '../overlay.js';

/** A filled-in variable is a string. */
function checkScalars(fields: Json, context: z.RefinementCtx): void {
  for (const [field, value] of Object.entries(fields)) {
    if (!WHOLE_NUMBER.test(field) && !BOOLEAN.test(field)) continue;
    const refuse = (message: string) => context.addIssue({ code: 'custom', path: [field], message });
    const typed = typeof value === 'string' ? value : JSON.stringify(value);
    if (WHOLE_NUMBER.test(field) && !/^-?\d+$/.test(typed)) refuse('must be a whole number');
    if (BOOLEAN.test(field) && !/^(true|false)$/.test(typed)) refuse('must be true or false');
  }
}

const entry = (shape: z.ZodRawShape) => z.looseObject(shape).superRefine(checkScalars);
const name = z
  .string('must be given, as text')
  .max(255, 'is over 255 characters')
  .refine((value) => !/^(\s*|\.\.?)$/.test(value), 'must be a name');
const names = z.array(z.string('must be text'), 'must be a list').optional();
const map = z.record(z.string(), z.unknown(), 'must be an object').optional();
const mapOf = <T extends z.ZodType>(value: T) => z.record(z.string(), value, 'must be an object').optional();

/** Exports repeat some entries, which is harmless where only their ids differ. */
const isRepeatOf = (a: unknown, b: unknown) =>
  isJson(a) && isJson(b) && 'id' in a && isDeepStrictEqual({ ...a, id: '' }, { ...b, id: '' });

const list = (item: z.ZodType, keyOf: (entry: unknown) => string | undefined = nameOf) =>
  z
    .array(item, 'must be a list')
    .superRefine((entries, context) => {
      const seen = new Map<string, unknown>();
      entries.forEach((it, index) => {
        const key = keyOf(it);
        if (key === undefined) return;
        if (seen.has(key) && !isRepeatOf(it, seen.get(key))) {
          context.addIssue({ code: 'custom', path: [index], message: `repeats the name "${nameOf(it) ?? key}"` });
        }
        seen.set(key, it);
      });
    })
    .optional();

/** For lists in which Keycloak lets a name repeat. */
const entries = (item: z.ZodType) => z.array(item, 'must be a list').optional();

const roles = list(
  entry({ name, attributes: map, composites: entry({ realm: names, client: mapOf(names) }).optional() }),
);
const protocolMappers = list(entry({ name, config: map }), (it) =>
  isJson(it) ? `${text(it.protocol)} ${text(it.name)}` : undefined,
);
const scopeMappings = entries(entry({ roles: names }));
const roleHolder = { realmRoles: names, clientRoles: mapOf(names) };
const group: z.ZodType = entry({
  name,
  attributes: map,
  ...roleHolder,
  subGroups: z.lazy(() => list(group)).optional(),
});
const requirement = z.enum(['REQUIRED', 'ALTERNATIVE', 'CONDITIONAL', 'DISABLED', 'OPTIONAL']).optional();
const step = entry({ requirement }).refine(
  (it) => it.authenticator ?? it.flowAlias,
  'needs an authenticator or a flowAlias',
);

const profile = z.looseObject({ attributes: list(entry({ name })) }, 'must be an object');
const profileText = z
  .string()
  .refine(
    (source) => profile.safeParse(parseJson(source)).success,
    'must hold the user profile as JSON, with a name for each attribute',
  );

const components: z.ZodType = mapOf(
  entries(
    entry({
      config: z.looseObject({ 'kc.user.profile.config': z.array(profileText).optional() }).optional(),
      subComponents: z.lazy(() => components).optional(),
    }),
  ),
);

const listAsText = z
  .string('must be a JSON list inside a string')
  .refine((source) => source === '' || Array.isArray(parseJson(source)), 'must be a JSON list inside a string')
  .optional();
const policyConfig = z.looseObject(Object.fromEntries(POLICY_LISTS.map((field) => [field, listAsText])));
const authorizationSettings = entry({
  scopes: entries(entry({ name })),
  resources: entries(entry({ name, uris: names, attributes: map })),
  policies: list(entry({ name, type: name, config: policyConfig.optional() })),
}).optional();

const textsByLocale = mapOf(z.record(z.string(), z.union([z.string(), z.number(), z.boolean()], 'must be text')));

const realm = entry({
  realm: name.optional(),
  sslRequired: z
    .string()
    .regex(/^(all|external|none)$/i, 'must be all, external or none')
    .optional(),
  attributes: map,
  smtpServer: map,
  eventsListeners: names,
  roles: entry({ realm: roles, client: mapOf(roles) }).optional(),
  groups: list(group),
  defaultGroups: names,
  defaultRoles: names,
  clients: list(
    entry({
      clientId: name,
      attributes: map,
      redirectUris: names,
      webOrigins: names,
      defaultClientScopes: names,
      optionalClientScopes: names,
      authenticationFlowBindingOverrides: map,
      protocolMappers,
      authorizationSettings,
      defaultRoles: names,
    }),
  ),
  clientScopes: list(entry({ name, attributes: map, protocolMappers })),
  defaultDefaultClientScopes: names,
  defaultOptionalClientScopes: names,
  scopeMappings,
  clientScopeMappings: mapOf(scopeMappings),
  users: list(entry({ ...roleHolder, groups: names })),
  requiredActions: list(entry({ alias: name, config: map })),
  authenticationFlows: list(entry({ alias: name, authenticationExecutions: entries(step) })),
  authenticatorConfig: list(entry({ alias: name, config: map })),
  identityProviders: list(entry({ alias: name, config: map })),
  identityProviderMappers: list(entry({ name, identityProviderAlias: name, config: map })),
  components,
  organizations: list(
    entry({ name, attributes: map, groups: list(group), identityProviders: entries(entry({})) }).refine(
      (it) => it.alias ?? !/\s/.test(text(it.name)),
      'needs an alias, since its name has a space',
    ),
  ),
  clientProfiles: entry({ profiles: list(entry({ name })) }).optional(),
  clientPolicies: entry({ policies: list(entry({ name })) }).optional(),
  localizationTexts: textsByLocale,
  messageBundles: textsByLocale,
  userProfile: profile.optional(),
});

export interface Problem {
  readonly path: Path;
  readonly message: string;
}

/** Checks the structure that planning depends on. Other fields are Keycloak's to judge. */
export const shapeProblems = (content: unknown): Problem[] =>
  realm.safeParse(content).error?.issues.map(({ path, message }) => ({ path: path as Path, message })) ?? [];
