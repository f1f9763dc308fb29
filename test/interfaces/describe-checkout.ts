import { execFile } from 'node:child_process';
import { promisify } from 'node:util';
import { packagePath } from '#files';
import { openPractice } from '../smart/practice.js';
import { CHECKOUT } from '../support/cli.js';
import { runAudit, runKeys, runPolicyTest, runRealm, runSetUp, runThroughGateway } from './observed/commands.js';
import { exchangeLog } from './observed/exchanges.js';
import { useBulkData, useFhir } from './observed/fhir.js';
import { useBackendService, useDiscovery, useLaunch } from './observed/oauth.js';
import { METRICS_TOKEN, useApiErrors, useOperations } from './observed/operations.js';
import { runLog } from './observed/runs.js';

export const DESCRIBE_TIMEOUT_MS = 600_000;

/** What the checkout's code declares, by the name of its part of a record. This needs no server. */
export async function declaredInterfaces() {
  const script = packagePath('test', 'interfaces', 'declared', 'print.js');
  const { stdout } = await promisify(execFile)(process.execPath, [script, CHECKOUT], { maxBuffer: 64 << 20 });
  return JSON.parse(stdout);
}

/** What no declaration shows, and is learnt by using the checkout's gateway and commands as a released program would. */
export async function observedInterfaces() {
  const practice = await openPractice({ CHARTGATE_METRICS_TOKEN: METRICS_TOKEN });

  const exchanges = exchangeLog(practice.url);
  const uses = [useFhir, useBulkData, useDiscovery, useLaunch, useBackendService, useApiErrors, useOperations];
  for (const use of uses) await use(exchanges, practice);

  const runs = runLog();
  for (const run of [runThroughGateway, runAudit, runPolicyTest, runRealm, runSetUp, runKeys])
    await run(runs, practice);

  return { exchanges: exchanges.shapes, runs: runs.shapes };
}
