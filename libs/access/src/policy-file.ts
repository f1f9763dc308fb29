import { z } from 'zod';
import { classOf, isResourceType } from '#fhir';
import { POLICY_NAMES, type Policy, type PolicyName, type Rule } from './policy.js';
import { parseScope } from './scope.js';
import { parseYamlFile } from './yaml-file.js';

const scope = z.string().transform((text, context) => {
  const parsed = parseScope(text);
  const fault = !parsed
    ? 'is not a SMART scope that can be enforced (check the type, the order of cruds, and any filter)'
    : parsed.level === 'patient'
      ? 'must begin with user/; to bind a role to its own patients, list it under "own"'
      : parsed.type !== '*' && classOf(parsed.type).kind === 'refused' && 'names a type that is never served';
  if (fault) context.addIssue(`"${text}" ${fault}`);
  return parsed ?? z.NEVER;
});

const typeError = { error: ({ input }: { input: unknown }) => `"${String(input)}" is not an R4 resource type` };
const names = z.array(z.string().min(1)).default([]);

const policy = z.strictObject({
  roles: names,
  own: names,
  scopes: z.array(scope).default([]),
  class: z.enum(['patient', 'directory', 'admin']).optional(),
  except: z.array(z.string().refine(isResourceType, typeError)).default([]),
  searchAcrossPatients: z
    .array(z.string().refine((type) => type === '*' || isResourceType(type), typeError))
    .default([]),
});

const rule = policy
  .extend({ policies: z.array(z.enum(POLICY_NAMES)).default([]), everyone: z.boolean().default(false) })
  .refine(
    ({ roles, own, policies, everyone }) =>
      [roles.length + own.length, policies.length, everyone].filter(Boolean).length === 1,
    'must say who holds it in exactly one way: roles and own, policies, or everyone',
  );

const file = z
  .strictObject({
    version: z.literal(1, 'must be 1'),
    roles: z.array(z.string().min(1)).min(1),
    policies: z.strictObject(Object.fromEntries(POLICY_NAMES.map((name) => [name, policy]))),
    rules: z.record(z.string(), rule).default({}),
  })
  .superRefine((parsed, context) => {
    for (const section of ['policies', 'rules'] as const) {
      for (const [name, entry] of Object.entries(parsed[section])) {
        for (const list of ['roles', 'own'] as const) {
          entry[list].forEach((role, index) => {
            if (parsed.roles.includes(role)) return;
            const message = `"${role}" is not one of the roles at the top of the file`;
            context.addIssue({ code: 'custom', path: [section, name, list, index], message });
          });
        }
      }
    }
  });

export function parsePolicy(text: string, fileName: string): Policy {
  const parsed = parseYamlFile(text, fileName, file);
  const policies = Object.entries(parsed.policies).map(([name, entry]): Rule => ({
    name,
    policies: [],
    everyone: false,
    ...entry,
  }));
  return {
    roles: parsed.roles,
    policies: Object.fromEntries(policies.map((entry) => [entry.name, entry])) as Record<PolicyName, Rule>,
    rules: [...policies, ...Object.entries(parsed.rules).map(([name, entry]) => ({ name, ...entry }))],
  };
}
