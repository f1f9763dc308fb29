import * as fs from 'node:fs';
import { join } from 'node:path';
import { packagePath, packageVersion } from '#files';
import { DEMO_PASSWORD, stackPorts } from '#local-stack';
import { requireFreePorts } from '../../libs/local-stack/src/ports.js';
import { visit } from '../console/visitor.js';
import { httpClient, launchBrowser, needBrowser, needTool, runs, tempFolder } from '../support/index.js';
import { copiesOf, INSTALL_TIMEOUT_MS, pack, run, serve } from './users-machine.js';

const git = needTool('git and a clone of the repository', runs('git', '-C', packagePath(), 'ls-files', 'package.json'));
const chromium = await needBrowser();
const { tarball, files } = await pack();

async function workingTree() {
  const listed = await run(packagePath(), ['git', 'ls-files', '-z', '--cached', '--others', '--exclude-standard']);
  return listed.stdout.split('\0').filter((file) => file && fs.existsSync(packagePath(file)));
}

/** A repository of the working tree as it is, committed or not. */
async function gitUrl() {
  const folder = tempFolder();
  for (const file of await workingTree()) fs.cpSync(packagePath(file), join(folder, file));
  const command = ['git', '-c', 'user.name=Test', '-c', 'user.email=test@example.org', '-c', 'commit.gpgsign=false'];
  for (const args of [['init'], ['add', '.'], ['commit', '--no-verify', '-qm', 'All']])
    await run(folder, [...command, ...args]);
  return `git+file://${folder}`;
}

/** These ports lie below those of `freePort`, so no other suite takes one between the two starts. */
async function freeOffset(offset = 10_000) {
  const env = { CHARTGATE_PORT_OFFSET: String(offset) };
  return requireFreePorts(stackPorts(env)).then(
    () => env,
    (error) => (offset < 11_700 ? freeOffset(offset + 7) : Promise.reject(error)),
  );
}

const contents = (folder) =>
  fs.readdirSync(folder, { recursive: true }).filter((file) => fs.statSync(join(folder, file)).isFile());

describe('the tarball', () => {
  git.test('has every file that is read at run time', async () => {
    const needed = (await workingTree()).filter((file) =>
      /^(bin|keycloak|libs\/local-stack\/hapi)\/|^(policy|realm-export)\./.test(file),
    );
    expect(needed).toContain('policy.yaml');
    expect(files).toEqual(expect.arrayContaining([...needed, 'LICENSE', 'dist/console/licenses.md']));
  });

  test('has no test, development file or path of this machine', () => {
    const unwanted = /\.test\.|(?<!\.d)\.tsx?$|tsbuildinfo|(^|\/)\.|^(test|bench|scripts|apps)\//;
    expect(files.filter((file) => unwanted.test(file))).toEqual([]);
    const withMaps = (file) =>
      fs.readFileSync(packagePath(file), 'utf8').replace(/(?<=sourceMappingURL=data:.*base64,)\S+/, atob);
    const fromHere = new RegExp(`(?<![\\w.-])${RegExp.escape(packagePath())}/(apps|libs|dist|node_modules)/`);
    expect(files.filter((file) => fromHere.test(withMaps(file)))).toEqual([]);
  });
});

// One home for both, because a first start takes more than twice as long. The second is then also a change of install.
const workplace = tempFolder();
const env = await freeOffset();

async function install(source) {
  // As root, this folder is closed to PostgreSQL's account.
  const project = tempFolder();
  await run(project, ['npm', 'install', '--prefix', project, source]);
  const installedMark = join(tempFolder(), 'installed');
  fs.writeFileSync(installedMark, '');
  return { project, installedMark };
}

async function expectInConsole(url: string, family: string) {
  const browser = await launchBrowser();
  const doctor = await visit(browser, url, { username: 'doctor', password: DEMO_PASSWORD });
  await doctor.go('/patients/north-patient-01');
  await doctor.see(family);
  expect(doctor.problems).toEqual([]);
  await browser.close();
}

// npm builds the git one, on one core, while the other is tried.
const installs = {};
beforeAll(() => {
  installs['npm pack'] = install(tarball);
  if (git.present) installs['a git URL'] = gitUrl().then(install);
  void Promise.allSettled(Object.values(installs));
});

test.each(git.present ? ['npm pack', 'a git URL'] : ['npm pack'])(
  'installed from %s into an empty folder, it runs the demo',
  async (kind) => {
    const { project, installedMark } = await installs[kind];
    const installed = join(project, 'node_modules', 'chartgate');
    const chartgate = join(project, 'node_modules', '.bin', 'chartgate');
    const unhashed = (names) => names.filter((file) => !/^(node_modules|dist\/console\/assets)\//.test(file)).sort();
    expect(unhashed(contents(installed))).toEqual(unhashed(files));
    for (const name of ['fastify', '@nestjs/common', '@nestjs/core']) expect(copiesOf(project, name)).toHaveLength(1);
    expect((await run(workplace, [chartgate, '--version'])).stdout).toBe(`${packageVersion}\n`);

    const { url, stop } = await serve(workplace, [chartgate, 'up', '--demo'], env, /Chartgate is ready at (\S+)\n/);
    try {
      const as = async (user) => httpClient(url, (await run(workplace, [chartgate, 'token', user])).stdout.trim());
      const observations = 'fhir/Observation?patient=north-patient-01&_count=1';
      const asDoctor = await as('doctor');
      const allowed = await asDoctor.get(observations);
      expect(allowed.body.entry[0].resource.subject.reference).toBe('Patient/north-patient-01');
      const denied = await (await as('frontdesk')).get(observations);
      expect([denied.status, denied.body.resourceType]).toEqual([403, 'OperationOutcome']);
      expect(denied.text).toContain('CanReadVitals');
      expect((await httpClient(url).get('swagger/swagger-ui-bundle.js')).status).toBe(200);

      const { family } = (await asDoctor.get('fhir/Patient/north-patient-01')).body.name[0];
      if (chromium.present) await expectInConsole(url, family);
    } finally {
      expect(await stop()).toBe(0);
    }
    await requireFreePorts(stackPorts(env));
    // So it also works from a read-only or global install.
    expect((await run(project, ['find', '.', '-newer', installedMark])).stdout).toBe('');
  },
  INSTALL_TIMEOUT_MS,
);
