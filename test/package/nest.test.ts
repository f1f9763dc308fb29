import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Controller, Get, Module, UseGuards } from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import { ExecutionContextHost } from '@nestjs/core/helpers/execution-context-host.js';
import { FastifyAdapter } from '@nestjs/platform-fastify';
import { packagePath } from '#files';
import { DEMO_CLIENT, freePort } from '#local-stack';
import {
  ChartgateGuard,
  ChartgateModule,
  CurrentUser,
  Public,
  RequirePolicy,
  SignedIn,
} from '../../libs/nest/src/index.js';
import { afterSuite, createTenant, createUser, httpClient, stack, tempFolder } from '../support/index.js';

@Controller()
@RequirePolicy('CanManageUsers')
class Routes {
  @Get('inherited') inherited() {}
  @Get('me') @SignedIn() @UseGuards(ChartgateGuard) me(@CurrentUser() user) {
    return user;
  }
  @Get('public') @Public() open(@CurrentUser() user) {
    return user;
  }
  @Get('misnamed/:id') @RequirePolicy('CanReadVitals', { patientParam: 'patientId' }) misnamed() {}
}

@Module({ controllers: [Routes] })
class Feature {}

const issuer = stack.env.CHARTGATE_ISSUER;

async function start(options = {}) {
  @Module({
    providers: [{ provide: 'config', useValue: { issuer, firstPartyClients: [DEMO_CLIENT], ...options } }],
    exports: ['config'],
  })
  class Config {}
  const chartgate = ChartgateModule.forRootAsync({
    imports: [Config],
    inject: ['config'],
    useFactory: async (config) => config,
  });
  @Module({ imports: [chartgate, Feature] })
  class Root {}
  const app = await NestFactory.create(Root, new FastifyAdapter(), { logger: false, abortOnError: false });
  afterSuite(() => app.close());
  await app.listen(0, '127.0.0.1');
  const url = await app.getUrl();
  return { app, get: (path, token) => httpClient(url, token).get(path) };
}

const tenant = await createTenant();
const patient = await createUser({ tenants: [tenant], roles: ['patient'], patientIds: ['p1'], fhirUser: 'Patient/p1' });
const { access_token: token, id_token: idToken } = await patient.signIn();
const adminToken = await (await createUser({ tenants: [tenant], roles: ['admin'] })).token();
const api = await start();

test('the current user is what the token says, and a public route has none', async () => {
  const { id, username } = patient;
  expect((await api.get('me', token)).body).toEqual({
    id,
    username,
    tenant,
    roles: ['patient'],
    patientIds: ['p1'],
    fhirUser: 'Patient/p1',
  });
  expect((await api.get('public', token)).status).toBe(500);
});

test.each([
  ["a controller's policy admits its holder", 'inherited', adminToken, 200, /^$/],
  ['and nobody else', 'inherited', token, 403, /CanManageUsers/],
  ['a misnamed patient parameter admits no patient', 'misnamed/p1', token, 403, /patient-not-permitted/],
  ['an ID token is refused', 'me', idToken, 401, /audience/],
  ["so is another token's signature", 'me', token.replace(/[^.]+$/, adminToken.split('.')[2]), 401, /signature/],
])('%s', async (_, path, bearer, status, text) => {
  expect(await api.get(path, bearer)).toMatchObject({ status, text: expect.stringMatching(text) });
});

const policyFile = join(tempFolder(), 'policy.yaml');
writeFileSync(
  policyFile,
  readFileSync(packagePath('policy.yaml'), 'utf8').replace(/(?<=CanManageUsers:\s+roles: \[)admin/, 'patient'),
);
const jwksUrl = `${issuer}/protocol/openid-connect/certs`;

test.each([
  [{ audience: 'another' }, 'me', 401, /audience is not another/],
  [{ issuer: `${issuer}-2`, jwksUrl }, 'me', 401, /issuer is not/],
  [{ issuer: `${issuer}/` }, 'me', 200, /p1/],
  [{ firstPartyClients: undefined }, 'me', 403, /first-party-only/],
  [{ tenancy: false }, 'me', 200, /"tenant":"default"/],
  [{ policyFile }, 'inherited', 200, /^$/],
  [{ jwksUrl: `http://127.0.0.1:${await freePort()}/certs` }, 'me', 503, /signing keys/],
])('%j holds for its own application, and for no other in the process', async (options, path, status, text) => {
  const { get } = await start(options);
  const unseen = await patient.token();
  expect(await get(path, unseen)).toMatchObject({ status, text: expect.stringMatching(text) });
  expect((await api.get('me', unseen)).body.tenant).toBe(tenant);
});

test('callers who arrive together are each themselves', async () => {
  const { get } = await start();
  const answers = await Promise.all([token, adminToken, 'nonsense'].map((bearer) => get('me', bearer)));
  expect(answers.map(({ body }) => body.roles?.[0] ?? body.statusCode)).toEqual(['patient', 'admin', 401]);
});

test('a call that is not HTTP is denied, whatever its payload holds', async () => {
  const call = new ExecutionContextHost(
    [{ headers: { authorization: `Bearer ${token}` } }],
    Routes,
    Routes.prototype.me,
  );
  const guard = api.app.get(ChartgateGuard);
  expect(await guard.canActivate(call)).toBe(true);
  call.setType('rpc');
  await expect(guard.canActivate(call)).rejects.toThrow('only HTTP');
});

test.each([
  [{ issuer: undefined }, /must be an http or https URL\s+→ at issuer/],
  [{ audiance: 'typo' }, /Unrecognized key: "audiance"/],
  [{ audience: '' }, /at audience/],
  [{ policyFile: 'absent.yaml' }, /absent.yaml: there is no such file/],
])('%j stops the start', (options, message) => expect(start(options)).rejects.toThrow(message));

test('an unknown policy, or two declarations on one route, fail when the class is loaded', () => {
  expect(() => RequirePolicy('CanFly')).toThrow('CanFly is not a policy');
  expect(() => Public()(Routes)).toThrow('Routes has more than one');
});
