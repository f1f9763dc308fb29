import type { Command } from 'commander';
import type { Explanation } from '#gateway/features/explain/explanation.js';
import type { GatewayOptions } from './gateway-client.js';

interface Options extends GatewayOptions {
  user: string;
  scope?: string[];
  patient?: string;
  json?: boolean;
}

function describe({ allowed, rule, message, constraint, steps }: Explanation): string {
  const lines = [
    `${allowed ? 'Allowed' : 'Denied'} by ${rule}`,
    ...steps.map(
      (step) => `  ${step.check.padEnd(9)}${step.allowed ? `passes (${step.rule})` : `fails: ${step.message ?? ''}`}`,
    ),
    allowed && message,
    constraint && `Constraint added to the search: ${constraint}`,
  ];
  return lines.filter(Boolean).join('\n');
}

export function addExplainCommand(program: Command): void {
  program
    .command('explain')
    .description("show how a user's request would be decided, signed in as an administrator by CHARTGATE_TOKEN")
    .argument('<method>', 'such as GET')
    .argument('<path>', 'such as /fhir/Observation?code=8867-4 or /api/users')
    .requiredOption('--user <user>', 'a username or user id')
    .option('--scope <scopes>', 'decide for an app with these scopes; may be repeated', (scope, all?: string[]) => [
      ...(all ?? []),
      scope,
    ])
    .option('--patient <id>', "the patient in that app's context")
    .option('--tenant <alias>', 'the tenant to ask in, if you have several')
    .option('--url <url>', 'the gateway (default: CHARTGATE_PUBLIC_URL, or the local stack)')
    .option('--json', 'print the explanation as JSON')
    .action(async (method: string, path: string, { user, scope, patient, json, ...options }: Options) => {
      const gateway = await (await import('./gateway-client.js')).connectGateway(options);
      const explanation = await gateway.json<Explanation>('POST', '/api/explain', {
        user,
        method,
        path,
        scope: scope?.join(' '),
        patient,
      });
      console.log(json ? JSON.stringify(explanation, null, 2) : describe(explanation));
    });
}
