import type { Command } from 'commander';
import { overlayVariables } from '#files';

/** With no server named in the settings, a running local stack is what is meant. */
async function environmentToCheck() {
  const { readEnvironment } = await import('#gateway/platform/settings/read-settings.js');
  const env = readEnvironment();
  if (env.CHARTGATE_KEYCLOAK_URL || env.CHARTGATE_FHIR_URL) return env;
  const { readStackInfo } = await import('#local-stack');
  try {
    return overlayVariables(readStackInfo().env, env);
  } catch {
    return env;
  }
}

export function addDoctorCommand(program: Command): void {
  program
    .command('doctor')
    .description('check the settings and servers that `serve` would use, and name the fix for each fault')
    .option('--json', 'report as JSON')
    .action(async ({ json }: { json?: boolean }) => {
      const { diagnose } = await import('#gateway/doctor/diagnose.js');
      const checks = [];
      for await (const result of diagnose(await environmentToCheck())) {
        checks.push(result);
        const lines = [...result.detail.split('\n'), ...(result.fix ? [`Fix: ${result.fix}`] : [])];
        const label = `${result.status.padEnd(5)} ${result.check.padEnd(16)} `;
        if (!json) console.log(label + lines.join(`\n${' '.repeat(label.length)}`));
      }
      const ok = checks.every(({ status }) => status !== 'fail');
      if (json) console.log(JSON.stringify({ ok, checks }, null, 2));
      process.exitCode = ok ? 0 : 1;
    });
}
