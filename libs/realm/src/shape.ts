import { z } from 'zod';
import { type Json, object, type Path } from './json.js';
import { nameOf } from './overlay.js';

const WHOLE_NUMBER = /(Lifespan|Timeout|Seconds|RememberMe|Expiration|Factor|^priority)$/;
const BOOLEAN =
  /(^enabled|Enabled|Allowed|Protected|^publicClient|^bearerOnly|^consentRequired|^verifyEmail|^rememberMe)$/;

/** Keycloak names its fields consistently enough to tell their types. A filled-in variable is a string. */
function checkScalars(fields: Json, context: z.RefinementCtx): void {
  for (const [field, value] of Object.entries(fields)) {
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
const byClient = <T extends z.ZodType>(value: T) => z.record(z.string(), value, 'must be an object').optional();

const list = (item: z.ZodType) =>
  z
    .array(item, 'must be a list')
    .superRefine((entries, context) => {
      const seen = new Set<string>();
      entries.map(nameOf).forEach((key, index) => {
        if (key === undefined) return;
        if (seen.has(key)) context.addIssue({ code: 'custom', path: [index], message: `repeats the name "${key}"` });
        seen.add(key);
      });
    })
    .optional();

const roles = list(
  entry({ name, attributes: map, composites: entry({ realm: names, client: byClient(names) }).optional() }),
);
const protocolMappers = list(entry({ name, config: map }));
const scopeMappings = z.array(entry({ roles: names }), 'must be a list').optional();
const roleHolder = { realmRoles: names, clientRoles: byClient(names) };
const group: z.ZodType = entry({
  name,
  attributes: map,
  ...roleHolder,
  subGroups: z.lazy(() => list(group)).optional(),
});
const requirement = z.enum(['REQUIRED', 'ALTERNATIVE', 'CONDITIONAL', 'DISABLED']).optional();
const step = entry({ requirement }).refine(
  (it) => it.authenticator ?? it.flowAlias,
  'needs an authenticator or a flowAlias',
);

const profile = z.string().refine((source) => {
  try {
    return list(entry({ name })).safeParse(object(JSON.parse(source)).attributes).success;
  } catch {
    return false;
  }
}, 'must hold the user profile as JSON, with a name for each attribute');

const realm = entry({
  realm: name.optional(),
  sslRequired: z
    .string()
    .regex(/^(all|external|none)$/i, 'must be all, external or none')
    .optional(),
  attributes: map,
  smtpServer: map,
  eventsListeners: names,
  roles: entry({ realm: roles, client: byClient(roles) }).optional(),
  groups: list(group),
  defaultGroups: names,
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
    }),
  ),
  clientScopes: list(entry({ name, attributes: map, protocolMappers })),
  defaultDefaultClientScopes: names,
  defaultOptionalClientScopes: names,
  scopeMappings,
  clientScopeMappings: byClient(scopeMappings),
  users: list(entry({ ...roleHolder, groups: names })),
  requiredActions: list(entry({ alias: name, config: map })),
  authenticationFlows: list(
    entry({ alias: name, authenticationExecutions: z.array(step, 'must be a list').optional() }),
  ),
  authenticatorConfig: list(entry({ alias: name, config: map })),
  identityProviders: list(entry({ alias: name, config: map })),
  identityProviderMappers: list(entry({ name, identityProviderAlias: name, config: map })),
  components: byClient(
    z.array(
      entry({ config: z.looseObject({ 'kc.user.profile.config': z.array(profile).optional() }).optional() }),
      'must be a list',
    ),
  ),
});

export interface Problem {
  readonly path: Path;
  readonly message: string;
}

/** Checks the structure that planning depends on. Other fields are Keycloak's to judge. */
export const shapeProblems = (content: unknown): Problem[] =>
  realm.safeParse(content).error?.issues.map(({ path, message }) => ({ path: path as Path, message })) ?? [];
