import 'reflect-metadata';
import { NestFactory } from '@nestjs/core';
import { AppModule } from '#gateway/app.module.js';
import { createAdapter } from '#gateway/http/server.js';
import { createLog } from '#gateway/observability/log.js';
import { loadPolicy } from '#gateway/settings/policy.js';
import { loadSettings } from '#gateway/settings/settings.js';
import { SmartIdentities } from '#gateway/smart/grants/smart-identities.js';
import { SmartTokens } from '#gateway/smart/grants/smart-tokens.js';
import { createBackendService, eventually } from '../support/index.js';
import { openPractice } from './practice.js';

const practice = await openPractice();
const { gateway, url, tenant, api, doctor } = practice;

// A replica in this process, in the place of a job's worker.
const settings = loadSettings(gateway.env);
const root = AppModule.with(settings, loadPolicy(undefined), createLog('silent'));
const worker = await NestFactory.create(root, createAdapter(settings), { logger: false, abortOnError: false });
await worker.init();
afterAll(() => worker.close());
const [tokens, identities] = [worker.get(SmartTokens), worker.get(SmartIdentities)];
const asStored = async (token: string) => JSON.parse(JSON.stringify(await tokens.authenticate(token)));

test("a token's identity is one object from request to request", async () => {
  const { access_token } = await (await practice.register()).launch(doctor, { scope: 'user/Patient.rs' });
  expect(await tokens.authenticate(access_token)).toBe(await tokens.authenticate(access_token));
});

test("a job finds its service's identity narrowed, and then gone", async () => {
  const service = await createBackendService(url, { tenant, adminToken: api.token });
  const earlier = await asStored(await service.token('system/*.r'));
  expect(await identities.current(earlier)).toEqual(earlier);
  await api.put(`apps/${service.clientId}`, { ...service.metadata, scope: 'system/Patient.rs' });
  expect((await identities.current(earlier)).scopes).toEqual(['system/Patient.r']);
  await api.post(`apps/${service.clientId}/disable`);
  expect(await identities.current(earlier)).toBeUndefined();
});

test("a job finds its user's identity gone once the grant is revoked, or the user deactivated", async () => {
  const [app, user] = [await practice.register(), await practice.user(['nurse'])];
  const { access_token } = await app.launch(user, { scope: 'user/Patient.rs' });
  const earlier = await asStored(access_token);
  const { grantId, scopes, ...firstParty } = earlier;
  expect(await identities.current(earlier)).toEqual(earlier);
  await app.call('revoke', { token: access_token });
  expect([await identities.current(earlier), await identities.current(firstParty)]).toEqual([undefined, firstParty]);
  await api.post(`users/${user.id}/deactivate`);
  await eventually(async () => expect(await identities.current(firstParty)).toBeUndefined());
});
