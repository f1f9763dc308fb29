import 'reflect-metadata';
import { jest } from '@jest/globals';
import { NestFactory } from '@nestjs/core';
import { AppModule } from '#gateway/app.module.js';
import { loadPolicy } from '#gateway/core/identity/policy-file.js';
import { SmartIdentities } from '#gateway/features/smart/grants/smart-identities.js';
import { SmartTokens } from '#gateway/features/smart/grants/smart-tokens.js';
import { createAdapter } from '#gateway/platform/http/server.js';
import { createLog } from '#gateway/platform/observability/log.js';
import { loadSettings } from '#gateway/settings.js';
import { createBackendService, eventually, sql } from '../support/index.js';
import { openPractice } from './practice.js';

const practice = await openPractice();
const { gateway, url, tenant, api } = practice;
const query = (text: string, values?) => sql(gateway.env.CHARTGATE_DATABASE_URL, text, values);

// A replica in this process, in the place of a job's worker.
const settings = loadSettings(gateway.env);
const root = AppModule.with(settings, loadPolicy(undefined), createLog('silent'));
const worker = await NestFactory.create(root, createAdapter(settings), { logger: false, abortOnError: false });
await worker.init();
afterAll(() => worker.close());
const [tokens, identities] = [worker.get(SmartTokens), worker.get(SmartIdentities)];
const asStored = async (token: string) => JSON.parse(JSON.stringify(await tokens.authenticate(token)));

test("a token's identity is one object until what it is made of changes, though nobody reports that", async () => {
  const [app, user] = [await practice.register(), await practice.user(['nurse'])];
  const { access_token } = await app.launch(user, { scope: 'user/Patient.rs user/Observation.rs' });
  const first = await tokens.authenticate(access_token);
  const now = performance.now.bind(performance);
  let ahead = 0;
  const clock = jest.spyOn(performance, 'now').mockImplementation(() => now() + ahead);
  const readAgain = async (change?: string) => {
    if (change) await query(change, [first.grantId]);
    ahead += 31_000;
    return tokens.authenticate(access_token);
  };
  try {
    expect(await readAgain()).toBe(first);
    const narrowed = await readAgain(`update smart_apps set metadata = metadata::jsonb || '{"scope": "user/Patient.rs"}'
      where client_id = (select client_id from smart_grants where id = $1)`);
    expect([first.scopes.length, narrowed.scopes]).toEqual([2, ['user/Patient.rs']]);
    expect((await readAgain(`update smart_grants set roles = '{}' where id = $1`)).roles).toEqual([]);
    await expect(readAgain('update smart_grants set revoked_at = now() where id = $1')).rejects.toThrow(/withdrawn/);
  } finally {
    clock.mockRestore();
  }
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
