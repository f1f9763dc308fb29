import * as fs from 'node:fs/promises';
import { basename, delimiter, join } from 'node:path';
import { packagePath } from '#files';
import { cached, filesUnder, fingerprint } from '../cache.js';
import { POSTGRES_USER } from '../describe-stack.js';
import { LOOPBACK } from '../ports.js';
import type { Child } from '../processes/supervisor.js';
import { answersOk, compileJava, jdkTool, QUICK_START, runMaven, serverEnvironment } from './java.js';
import type { ServerContext } from './server-context.js';

const SOURCES = packagePath('libs', 'local-stack', 'hapi');

/** HAPI holds several copies of a resource while it parses and stores it; this admits a Binary of 100 MB. */
const MAX_HEAP = '-Xmx4g';

/** HAPI is the slowest to start. These spare it about a quarter of that work. */
const LEAN_START = [
  QUICK_START,
  '-XX:+UseSerialGC',
  '-Xms512m',
  '-XX:+IgnoreUnrecognizedVMOptions',
  '-XX:+UnlockDiagnosticVMOptions',
  '-XX:-BytecodeVerificationRemote',
];

/** Even at the level `error`, these quote the values of a request or a statement that fails. */
export const SILENCED_LOGGERS = ['ca.uhn.fhir', 'org.hibernate.engine.jdbc'];

const LOGGING = [
  '-Dorg.slf4j.simpleLogger.defaultLogLevel=error',
  ...SILENCED_LOGGERS.map((name) => `-Dorg.slf4j.simpleLogger.log.${name}=off`),
];

export const hapiBuildName = (): string => `hapi-${fingerprint(SOURCES)}`;

const classPath = (folder: string) => [join(folder, 'classes'), ...filesUnder(join(folder, 'lib'))].join(delimiter);

export function prepareHapi(context: ServerContext): Promise<string> {
  return cached(context, hapiBuildName(), async (folder) => {
    context.report('Fetching HAPI FHIR (once; about 280 MB)');
    await fs.cp(SOURCES, folder, { recursive: true });
    await runMaven(context, 'HAPI download', folder, ['dependency:build-classpath', '-Dmdep.outputFile=jars.txt']);
    // Copied so that emptying Maven's repository breaks nothing, and numbered to keep Maven's order.
    const jars = (await fs.readFile(join(folder, 'jars.txt'), 'utf8')).trim().split(delimiter);
    await fs.mkdir(join(folder, 'lib'));
    for (const [index, jar] of jars.entries()) {
      await fs.copyFile(jar, join(folder, 'lib', `${String(index).padStart(3, '0')}-${basename(jar)}`));
    }
    await compileJava(context, 'HAPI build', folder, ['-cp', 'lib/*', '-d', 'classes', 'LocalHapi.java']);
  });
}

export async function startHapi(context: ServerContext, folder: string, jdbcUrl: string): Promise<Child> {
  const { supervisor, ports, secrets } = context;
  const options = [MAX_HEAP, ...LEAN_START, ...LOGGING, '-Dfile.encoding=UTF-8'];
  const child = supervisor.start({
    name: 'HAPI',
    argv: [jdkTool('java'), ...options, 'LocalHapi'],
    cwd: context.home,
    env: {
      ...serverEnvironment(),
      CLASSPATH: classPath(folder),
      HAPI_PORT: String(ports.hapi),
      HAPI_DB_URL: jdbcUrl,
      HAPI_DB_USER: POSTGRES_USER,
      HAPI_DB_PASSWORD: secrets.postgres,
    },
  });
  await supervisor.waitUntilReady(child, () => answersOk(`http://${LOOPBACK}:${ports.hapi}/fhir/metadata`));
  return child;
}
