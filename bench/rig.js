// What the benchmarks share: a running local stack, with a user and a gateway of their own that are removed afterwards.
import { spawn } from 'node:child_process';
import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import { mkdtempSync, openSync, readFileSync, rmSync } from 'node:fs';
import { availableParallelism, loadavg, tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { createPool } from '#gateway/platform/database/database.js';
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

const admin = connectAdmin(stack.keycloak);

export async function createTenant(name) {
  const [tenants] = await admin.groups.find({ search: 'tenants', exact: true });
  // A run that was killed leaves its tenant behind.
  for (const left of await admin.groups.listSubGroups({ parentId: tenants.id, search: name, exact: true }))
    await admin.groups.del({ id: left.id });
  const group = await admin.groups.createChildGroup({ id: tenants.id }, { name });
  cleanUps.push(() => admin.groups.del(group));
  return name;
}

export async function createUser(tenant, role) {
  const [username, password] = [`${randomUUID()}@example.org`, randomUUID()];
  const { id } = await admin.users.create({
    username,
    email: username,
    emailVerified: true,
    enabled: true,
    firstName: 'Bench',
    lastName: 'Mark',
    groups: [`/tenants/${tenant}`],
    credentials: [{ type: 'password', value: password }],
  });
  cleanUps.push(() => admin.users.del({ id }));
  await grantRealmRoles(admin, id, [role]);
  const signIn = () => passwordGrant(stack.keycloak.url, { realm: REALM, clientId: DEMO_CLIENT, username, password });
  return { id, username, token: async () => (await signIn()).access_token };
}

/** Starts a Node script that serves `url`. Its memory and processor time are read from Linux's /proc. */
export async function startProcess(args, url, { env = process.env, output = 2 } = {}) {
  const child = spawn(process.execPath, args, { env, stdio: ['ignore', output, 2] });
  cleanUps.push(() => child.kill() && once(child, 'exit'));
  process.once('exit', () => child.kill());
  while (!(await fetch(`${url}/health/live`).catch(() => undefined))) {
    if (child.exitCode !== null) throw new Error(`${args.join(' ')} stopped`);
    await sleep(200);
  }
  const proc = (file) => readFileSync(`/proc/${child.pid}/${file}`, 'utf8');
  const megabytes = (field) => Math.round(Number(new RegExp(`${field}:\\s*(\\d+)`).exec(proc('status'))[1]) * 1024e-6);
  return {
    url,
    peakMegabytes: () => megabytes('VmHWM'),
    megabytes: () => megabytes('VmRSS'),
    cpuSeconds() {
      const [user, system] = proc('stat').split(') ')[1].split(' ').slice(11, 13);
      return (Number(user) + Number(system)) / 100;
    },
  };
}

/** A gateway on a new database, which logs each request to a file. */
export async function serve(fhirUrl, settings = {}, postgresUrl = stack.postgresUrl) {
  const [postgres, port, folder] = [createPool(stack.postgresUrl, 1), await freePort(), scratchFolder()];
  await postgres.query(`create database bench_${port}`);
  cleanUps.push(() => postgres.query(`drop database bench_${port} with (force)`).finally(() => postgres.end()));
  const url = `http://localhost:${port}`;
  const env = {
    ...process.env,
    ...stack.env,
    CHARTGATE_PORT: String(port),
    CHARTGATE_PUBLIC_URL: url,
    CHARTGATE_FHIR_URL: fhirUrl,
    CHARTGATE_DATABASE_URL: new URL(`/bench_${port}`, postgresUrl).href,
    CHARTGATE_STORAGE_DIR: join(folder, 'storage'),
    CHARTGATE_LOG_LEVEL: 'info',
    CHARTGATE_PROBE_SECONDS: '0',
    ...settings,
  };
  const nodeFlags = process.env.BENCH_NODE_FLAGS?.split(' ') ?? [];
  const output = openSync(join(folder, 'gateway.log'), 'w');
  return { ...(await startProcess([...nodeFlags, 'bin/chartgate.js', 'serve'], url, { env, output })), env };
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
