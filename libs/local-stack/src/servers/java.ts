import { spawnSync } from 'node:child_process';
import { join } from 'node:path';
import { request } from 'undici';
import { InputError } from '#files';
import { withLock } from '../processes/file-lock.js';
import type { Environment } from '../stack-info.js';
import type { ServerContext } from './server-context.js';

export const JAVA_RELEASE = 17;

/** The optimizing compiler would take one of two cores throughout start-up. */
export const QUICK_START = '-XX:TieredStopAtLevel=1';

/** Chosen as Maven and Keycloak choose theirs, so that all three use one JDK. */
export const jdkTool = (tool: string, env: Environment = process.env): string =>
  env.JAVA_HOME ? join(env.JAVA_HOME, 'bin', tool) : tool;

export function requireJdk(env: Environment = process.env): void {
  const { stdout, stderr, status } = spawnSync(jdkTool('javac', env), ['-version'], { encoding: 'utf8', env });
  const release = status === 0 ? /javac (?:1\.)?(\d+)/.exec(stdout + stderr)?.[1] : undefined;
  if (Number(release) >= JAVA_RELEASE) return;
  const place = env.JAVA_HOME ? `JAVA_HOME (${env.JAVA_HOME})` : 'the PATH';
  throw new InputError(
    `Keycloak and HAPI need JDK ${JAVA_RELEASE} or later, and ${place} has ${release ? `JDK ${release}` : 'none'}. Install one (apt install default-jdk-headless, brew install openjdk), or point JAVA_HOME at one.`,
  );
}

export function requireMaven(env: Environment = process.env): void {
  if (spawnSync('/bin/sh', ['-c', 'command -v mvn'], { env }).status === 0) return;
  throw new InputError(
    'The first start fetches Keycloak and HAPI with Maven, and the PATH has no mvn. Install it (apt install maven, brew install maven).',
  );
}

/** A user's own Keycloak or JVM variables are for their own servers, and could move ours off loopback. */
export function serverEnvironment(): Environment {
  const kept = /^(PATH|HOME|JAVA_HOME|TMPDIR|TZ|LANG|LC_\w+)$/;
  return Object.fromEntries(Object.entries(process.env).filter(([name]) => kept.test(name)));
}

export async function runMaven(context: ServerContext, name: string, cwd: string, args: string[]): Promise<void> {
  // Without --update-snapshots, Maven remembers a failed download and does not try it again that day.
  const argv = ['mvn', '--batch-mode', '--strict-checksums', '--update-snapshots', ...args];
  // Maven before 3.9 does not guard its repository against a second Maven.
  await withLock(join(context.cache, 'maven.lock'), context, () => context.supervisor.run({ name, argv, cwd }));
}

export async function compileJava(context: ServerContext, name: string, cwd: string, args: string[]): Promise<void> {
  const argv = [jdkTool('javac'), '--release', String(JAVA_RELEASE), '-encoding', 'UTF-8', '-proc:none', ...args];
  await context.supervisor.run({ name, argv, cwd });
}

/** Not `fetch`, which refuses certain ports: 10080 is HAPI's at an offset of 2000. */
export async function answersOk(url: string): Promise<boolean> {
  const { statusCode, body } = await request(url, { signal: AbortSignal.timeout(30_000) });
  await body.arrayBuffer();
  return statusCode === 200;
}
