import type { Command } from 'commander';
import type { CaseResult } from '#gateway/features/explain/policy-test.js';

async function run(file: string, policyFile: string | undefined): Promise<CaseResult[]> {
  const { AppModule } = await import('#gateway/app.module.js');
  const { runPolicyTests } = await import('#gateway/features/explain/policy-test.js');
  const { routesOf } = await import('#gateway/core/routes/routes.js');
  const { settingGroups } = await import('#gateway/settings.js');
  const { loadPolicy, readYamlInput } = await import('#gateway/core/identity/policy-file.js');
  const { loadSettingGroup } = await import('#gateway/platform/settings/read-settings.js');

  const [access, fhir] = [loadSettingGroup(settingGroups.access), loadSettingGroup(settingGroups.fhir)];
  const policy = loadPolicy(policyFile ?? access.policyFile);
  const options = {
    ...fhir,
    operations: fhir.operations ?? [],
    tenant: access.tenancy ? 'tenant' : undefined,
    lenient: false,
    bases: [],
  };
  return readYamlInput(file, (text) => runPolicyTests(text, file, policy, routesOf(AppModule), options));
}

function describeFailure({ name, expected, actual }: CaseResult): string {
  const wanted = [expected.expect, expected.rule && `by ${expected.rule}`, expected.reason && `(${expected.reason})`]
    .filter(Boolean)
    .join(' ');
  const got = actual.allowed ? `allow by ${actual.rule}` : `deny (${actual.reason ?? ''}) by ${actual.message ?? ''}`;
  return `FAIL ${name}\n  expected ${wanted}\n  got      ${got}`;
}

export function addPolicyCommand(program: Command): void {
  program
    .command('policy')
    .description('work with the policy file')
    .command('test')
    .description('check a table of expected decisions, with no server running; exit 2 if any differs')
    .argument('<file>', 'the cases, in YAML or JSON')
    .option('--policy <file>', 'the policy file (default: CHARTGATE_POLICY_FILE, or the built-in one)')
    .option('--json', 'print {passed, failed, cases}')
    .action(async (file: string, options: { policy?: string; json?: boolean }) => {
      const cases = await run(file, options.policy);
      const failures = cases.filter(({ passed }) => !passed);
      const [passed, failed] = [cases.length - failures.length, failures.length];
      const summary = `${passed} of ${cases.length} cases as expected.`;
      console.log(
        options.json
          ? JSON.stringify({ passed, failed, cases }, null, 2)
          : [...failures.map(describeFailure), summary].join('\n'),
      );
      if (failed > 0) process.exitCode = 2;
    });
}
