// What the benchmarks share: a running local stack, with a user and a gateway of their own that are removed afterwards.
import { spawn } from 'node:child_process';
import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { availableParallelism, loadavg, tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { createPool } from '#gateway/database/database.js';
import {
  connectAdmin,
  DEMO_CLIENT,
  freePort,
  grantRealmRoles,
  passwordGrant,
  readStackInfo,
  REALM,
} from '#local-stack';

export const stack = readStackInfo();
export const cleanUps = [];

export async function cleanUp() {
  for (const task of cleanUps.splice(0).reverse()) await task();
}

export const machine = () => `${availableParallelism()} cores, load average ${loadavg()[0].toFixed(1)}`;

export function scratchFolder() {
  const folder = mkdtempSync(join(tmpdir(), 'chartgate-bench-'));
  cleanUps.push(() => rmSync(folder, { recursive: true, force: true }));
  return folder;
}

/** Makes a tenant with one user, and gives a function for that user's token. */
export async function createUser(tenant, role) {
  const admin = connectAdmin(stack.keycloak);
  const [tenants] = await admin.groups.find({ search: 'tenants', exact: true });
  const group = await admin.groups.createChildGroup({ id: tenants.id }, { name: tenant });
  cleanUps.push(() => admin.groups.del(group));
  const [username, password] = [`${tenant}@example.org`, randomUUID()];
  const profile = {
    username,
    email: username,
    emailVerified: true,
    enabled: true,
    firstName: 'Bench',
    lastName: 'Mark',
  };
  const { id } = await admin.users.create({
    ...profile,
    groups: [`/tenants/${tenant}`],
    credentials: [{ type: 'password', value: password }],
  });
  cleanUps.push(() => admin.users.del({ id }));
  await grantRealmRoles(admin, id, [role]);
  return async () =>
    (await passwordGrant(stack.keycloak.url, { realm: REALM, clientId: DEMO_CLIENT, username, password })).access_token;
}

/** A gateway on a new database. Its peak memory is read from Linux's /proc. */
export async function serve(fhirUrl) {
  const [postgres, port] = [createPool(stack.postgresUrl, 1), await freePort()];
  await postgres.query(`create database bench_${port}`);
  cleanUps.push(() => postgres.query(`drop database bench_${port} with (force)`).finally(() => postgres.end()));
  const url = `http://localhost:${port}`;
  const env = {
    ...process.env,
    ...stack.env,
    CHARTGATE_PORT: String(port),
    CHARTGATE_PUBLIC_URL: url,
    CHARTGATE_FHIR_URL: fhirUrl,
    CHARTGATE_DATABASE_URL: new URL(`/bench_${port}`, stack.postgresUrl).href,
    CHARTGATE_STORAGE_DIR: scratchFolder(),
    CHARTGATE_LOG_LEVEL: 'error',
    CHARTGATE_PROBE_SECONDS: '0',
  };
  const child = spawn(process.execPath, ['bin/chartgate.js', 'serve'], { env, stdio: ['ignore', 2, 2] });
  cleanUps.push(() => child.kill() && once(child, 'exit'));
  while (!(await fetch(`${url}/health/live`).catch(() => undefined))) {
    if (child.exitCode !== null) throw new Error('The gateway stopped');
    await sleep(200);
  }
  const peakMegabytes = () =>
    Math.round(Number(/VmHWM:\s*(\d+)/.exec(readFileSync(`/proc/${child.pid}/status`, 'utf8'))[1]) / 1000);
  return { url, peakMegabytes };
}

export async function seconds(work) {
  const start = performance.now();
  await work();
  return (performance.now() - start) / 1000;
}

/** Runs a command of the CLI against a gateway, and fails if it does. */
export async function chartgate(args, { url }, token) {
  const env = { ...process.env, CHARTGATE_PUBLIC_URL: url, CHARTGATE_TOKEN: token };
  const child = spawn(process.execPath, ['bin/chartgate.js', ...args], { env, stdio: ['ignore', 'ignore', 'pipe'] });
  const [errors, [code]] = await Promise.all([child.stderr.toArray(), once(child, 'exit')]);
  if (code !== 0) throw new Error(`chartgate ${args[0]} exited with ${code}: ${errors.join('').slice(-500)}`);
}
