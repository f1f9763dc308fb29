import * as fs from 'node:fs';
import { join } from 'node:path';
import { packagePath } from '#files';
import { DEMO_CLIENT, freePort } from '#local-stack';
import { createTenant, createUser, httpClient, stack, tempFolder } from '../support/index.js';
import { copiesOf, INSTALL_TIMEOUT_MS, pack, run, serve } from './users-machine.js';

const project = tempFolder();
const example = packagePath('examples', 'nest-api');
const write = (file, text) => fs.writeFileSync(join(project, file), text);
const tokens = { nobody: undefined, nonsense: 'nonsense' };
const [tenant, other] = [await createTenant(), await createTenant()];

/** The example on Fastify. Its filter catches only this project's own HttpException. */
const ON_FASTIFY = `
import { Catch, HttpException, type ArgumentsHost } from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import { FastifyAdapter } from '@nestjs/platform-fastify';
import { AppModule } from './app.module.js';

@Catch(HttpException)
class Filter {
  catch(error: HttpException, host: ArgumentsHost) {
    host.switchToHttp().getResponse().header('x-caught', 'yes').code(error.getStatus()).send(error.getResponse());
  }
}
const app = await NestFactory.create(AppModule, new FastifyAdapter());
await app.useGlobalFilters(new Filter()).listen(process.env.PORT!, '127.0.0.1');
console.log('Listening at ' + (await app.getUrl()));
`;

/** From CommonJS. Each expected error shows that a type is not \`any\`. */
const TYPES = `
import { ChartgateModule, RequirePolicy, type ChartgateUser } from 'chartgate/nest';
// @ts-expect-error
RequirePolicy('CanFly');
// @ts-expect-error
ChartgateModule.forRootAsync({ useFactory: async () => ({ audience: 'no issuer' }) });
// @ts-expect-error
export const check = (user: ChartgateUser) => user.can('CanFly');
`;

beforeAll(async () => {
  for (const part of ['package.json', 'tsconfig.json', 'src'])
    fs.cpSync(join(example, part), join(project, part), { recursive: true });
  write('src/on-fastify.ts', ON_FASTIFY);
  write('src/types.cts', TYPES);
  await run(project, ['npm', 'install', (await pack()).tarball, '@nestjs/platform-fastify@12.6.3']);
  await run(project, ['npm', 'run', 'build']);

  const people = {
    nurse: { tenants: [tenant], roles: ['nurse'] },
    receptionist: { tenants: [tenant], roles: ['front_desk'] },
    patient: { tenants: [tenant], roles: ['patient'], patientIds: ['p1'] },
    'other patient': { tenants: [tenant], roles: ['patient'], patientIds: ['p2'] },
    'unlinked patient': { tenants: [tenant], roles: ['patient'] },
    'nurse of two tenants': { tenants: [tenant, other], roles: ['nurse'] },
  };
  for (const [name, options] of Object.entries(people)) tokens[name] = await (await createUser(options)).token();
}, INSTALL_TIMEOUT_MS);

describe.each([
  ['Express', 'main', null],
  ['Fastify', 'on-fastify', 'yes'],
])('the example on %s', (_, main, caught) => {
  const reading = { id: 1, tenant, patientId: 'p1', pulse: 60 };
  let as;
  beforeAll(async () => {
    const env = { PORT: await freePort(), ISSUER: stack.env.CHARTGATE_ISSUER, CLIENTS: DEMO_CLIENT };
    const { url } = await serve(project, ['node', `dist/${main}.js`], env, /Listening at (\S+)\n/);
    as = (who) => httpClient(url, tokens[who]);
    expect((await as('nurse').post('patients/p1/readings', { pulse: 60 })).body).toEqual(reading);
  });

  const forbidden = (reason) => ({ statusCode: 403, error: 'Forbidden', message: expect.any(String), reason });
  const notFound = { statusCode: 404, message: 'Not Found' };
  test.each([
    ['nobody', 'health', { status: 'up' }],
    ['nurse', 'forgotten', forbidden('route-undeclared')],
    ['nurse', 'readings', [reading]],
    ['receptionist', 'readings', forbidden('policy-missing')],
    ['patient', 'readings', forbidden('patient-not-permitted')],
    ['nurse', 'patients/p1/readings', [reading]],
    ['patient', 'patients/p1/readings', [reading]],
    ['other patient', 'patients/p1/readings', forbidden('patient-not-permitted')],
    ['unlinked patient', 'patients/p1/readings', forbidden('patient-claim-missing')],
    ['patient', 'readings/1', reading],
    ['other patient', 'readings/1', notFound],
    ['receptionist', 'readings/1', notFound],
    ['nurse of two tenants', 'readings', forbidden('tenant-missing')],
  ])('%s asks for %s', async (who, path, answer) => {
    const { status, body } = await as(who).get(path);
    expect([status, body]).toEqual([answer.statusCode ?? 200, answer]);
  });

  test('a patient may not write, even their own', async () => {
    expect((await as('patient').post('patients/p1/readings', { pulse: 1 })).body).toEqual(forbidden('policy-missing'));
  });

  test('X-Tenant chooses among the tenants of the caller only', async () => {
    const within = async (who, alias) => (await as(who).get('readings', { 'x-tenant': alias })).body;
    expect(await within('nurse of two tenants', tenant)).toEqual([reading]);
    expect(await within('nurse of two tenants', other)).toEqual([]);
    expect(await within('nurse', other)).toEqual(forbidden('tenant-not-permitted'));
  });

  test.each([
    ['nobody', 'Bearer', /^Send an access token/],
    ['nonsense', 'Bearer error="invalid_token"', /malformed/],
  ])("%s gets a 401, as an exception of the application's own Nest", async (who, challenge, cause) => {
    const { status, body, headers } = await as(who).get('readings');
    expect([status, headers.get('www-authenticate'), headers.get('x-caught')]).toEqual([401, challenge, caught]);
    expect(body).toEqual({ statusCode: 401, error: 'Unauthorized', message: expect.stringMatching(cause) });
  });
});

test('the project keeps its own version of Nest, and gets no second', () => {
  const { dependencies } = JSON.parse(fs.readFileSync(join(example, 'package.json'), 'utf8'));
  for (const name of ['@nestjs/common', '@nestjs/core']) expect(copiesOf(project, name)).toEqual([dependencies[name]]);
});

test('it exports what is promised, to CommonJS too, and loads nothing of the gateway', async () => {
  const installed = join(project, 'node_modules', 'chartgate');
  fs.renameSync(join(installed, 'dist', 'apps'), join(installed, 'apps-set-aside'));
  const { stdout } = await run(project, ['node', '-p', "Object.keys(require('chartgate/nest')).join(' ')"]);
  fs.renameSync(join(installed, 'apps-set-aside'), join(installed, 'dist', 'apps'));
  expect(stdout).toBe('ChartgateGuard ChartgateModule CurrentUser Public RequirePolicy SignedIn\n');
});

test('where the install script of "node" is denied, the command needs Node 24, and says so', async () => {
  expect(fs.existsSync(join(project, 'node_modules', '.bin', 'node'))).toBe(false);
  const command = ['node_modules/.bin/chartgate', '--version'];
  await run(project, [process.execPath, ...command]);
  const asNode20 = 'data:text/javascript,Object.defineProperty(process.versions,"node",{value:"20.19.0"})';
  await expect(run(project, [process.execPath, '--import', asNode20, ...command])).rejects.toMatchObject({
    code: 1,
    stderr: expect.stringMatching(
      /^Chartgate needs Node 24 or later\. This is Node 20.* install script was not run.*\n$/,
    ),
  });
});
