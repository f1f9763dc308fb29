import { z } from 'zod';
import {
  actionOf,
  decideRequest,
  parseYamlFile,
  Rights,
  type Identity,
  type Policy,
  type RequestOptions,
} from '#access';
import { checkShape, classify, FhirInputError, ownersOf } from '#fhir';
import type { Route } from '../../core/routes/routes.js';
import { explanationOf, type Explanation, type Step } from './explanation.js';
import { decideRoute } from './route-decision.js';
import { parseTarget } from './target.js';

export interface CaseResult {
  readonly name: string;
  readonly passed: boolean;
  readonly expected: { expect: string; rule?: string; reason?: string };
  readonly actual: Explanation;
}

const id = z.union([z.string(), z.number().transform(String)]);

/** An offline check has no store, so a resource stands for both what is sent and what is found. */
const testCase = (policy: Policy) =>
  z.strictObject({
    name: z.string().optional(),
    roles: z.array(z.enum(policy.roles)),
    patientIds: z.array(id).default([]),
    scope: z.string().optional(),
    patient: id.optional(),
    request: z
      .string()
      .regex(/^(GET|HEAD|POST|PUT|PATCH|DELETE) +\S/, 'must be a method and a path, such as GET /fhir/Patient/1'),
    resource: z.unknown().optional(),
    expect: z.enum(['allow', 'deny']),
    rule: z.string().optional(),
    reason: z.string().optional(),
  });

type TestCase = z.infer<ReturnType<typeof testCase>>;

function decideCase(test: TestCase, policy: Policy, routes: readonly Route[], options: RequestOptions): Explanation {
  const { roles, patientIds, scope, patient } = test;
  const identity: Identity = {
    id: 'test',
    username: 'test',
    clientId: 'test',
    tenants: [],
    roles,
    patientIds,
    scopes: scope?.split(/\s+/),
    context: { patient },
  };
  const rights = Rights.of(policy, identity);
  const [method = '', ...rest] = test.request.split(/ +/);
  const { fhir, path, query } = parseTarget(rest.join(' '));
  const onPatient = (patientId: string) =>
    rights.decideResource('r', { resourceType: 'Patient', id: patientId }, [patientId]);

  if (!fhir) {
    const { decision, patientId } = decideRoute(routes, rights, method, path);
    const reach = patientId === undefined ? undefined : onPatient(patientId);
    return explanationOf(
      reach?.allowed === false
        ? [
            ['route', decision],
            ['resource', reach],
          ]
        : [['route', decision]],
    );
  }
  const interaction = classify(method, path, query);
  const decision = decideRequest(rights, interaction, options);
  const implied =
    interaction.type === 'Patient' && interaction.id ? { resourceType: 'Patient', id: interaction.id } : undefined;
  const resource =
    test.resource === undefined ? implied : { id: interaction.id, ...checkShape(test.resource).resource };
  if (resource && resource.resourceType !== interaction.type)
    throw new FhirInputError(`The resource is not a ${interaction.type}, as the request is for.`);
  const steps: [Step, ...Step[]] = [['request', decision]];
  if (resource) steps.push(['resource', rights.decideResource(actionOf(interaction), resource, ownersOf(resource))]);
  return explanationOf(steps, decision.allowed ? decision.plan?.constraint : undefined);
}

/** Runs a deployer's table of expected decisions through the code that enforces them. */
export function runPolicyTests(
  text: string,
  fileName: string,
  policy: Policy,
  routes: readonly Route[],
  options: RequestOptions,
): CaseResult[] {
  const result = testCase(policy).transform((test, context): CaseResult => {
    try {
      const actual = decideCase(test, policy, routes, options);
      const { expect, rule, reason } = test;
      const passed =
        actual.allowed === (expect === 'allow') &&
        (rule ?? actual.rule) === actual.rule &&
        (reason ?? actual.reason) === actual.reason;
      return {
        name: test.name ?? `${test.roles.join(', ')}: ${test.request}`,
        passed,
        expected: { expect, rule, reason },
        actual,
      };
    } catch (error) {
      if (!(error instanceof FhirInputError)) throw error;
      context.addIssue(error.message);
      return z.NEVER;
    }
  });
  return parseYamlFile(
    text,
    fileName,
    z.strictObject({ version: z.literal(1, 'must be 1'), cases: z.array(result).min(1) }),
  ).cases;
}
