import { eventually, httpClient, startGateway } from '../support/index.js';
import { openLoadedPractice } from './load.js';

const control = process.env.CHARTGATE_TEST_CRASH_URL;
if (!control)
  process.stderr.write("The tests that kill servers are skipped: this run did not start the stack's processes.\n");
// The sequencer begins this file last.
else await eventually(() => expect(globalThis.otherTestFiles()).toEqual([]), 900);

async function order(action: 'crash' | 'restart', server: string) {
  const { status, text } = await httpClient(control!).post(`${action}/${server}`);
  if (status !== 200) throw new Error(text);
}

(control ? describe : describe.skip)('under load, service is sound and returns unaided after SIGKILL of', () => {
  let practice: Awaited<ReturnType<typeof openLoadedPractice>>;
  // A search that HAPI has begun when it loses its database may get no answer, so the gateway's own limit must end it.
  const waits = { CHARTGATE_FHIR_TIMEOUT_SECONDS: '8', CHARTGATE_FHIR_WRITE_TIMEOUT_SECONDS: '8' };
  beforeAll(async () => void (practice = await openLoadedPractice(waits)));

  async function crash(server: string, probe: string, meanwhile: () => Promise<unknown>) {
    await order('crash', server);
    try {
      await meanwhile();
      const { status, body } = await httpClient(practice.url).get('health/ready');
      expect([status, body.checks.find(({ name }) => name === probe).up]).toEqual([503, false]);
    } finally {
      await order('restart', server);
    }
  }

  test('the gateway', () =>
    practice.underLoad([0, 504], async (felt) => {
      await practice.gateway.stop('SIGKILL');
      await felt();
      await startGateway(practice.gateway.env);
    }));

  // Keycloak and HAPI keep their data in the same server, so they lose it too.
  test('PostgreSQL', async () => {
    await practice.underLoad([503, 502, 504], (felt) => crash('postgres', 'postgres', felt));
    await practice.expectJobsToRun();
  }, 240_000);

  test('Keycloak, during which known callers are served and others are not', async () => {
    const stranger = httpClient(practice.url, await (await practice.user(['practitioner'])).token());
    await practice.underLoad([504], () =>
      crash('keycloak', 'keycloak', async () => expect((await stranger.get('fhir/Patient')).status).toBe(503)),
    );
    await eventually(async () => expect((await stranger.get('fhir/Patient')).status).toBe(200));
  }, 240_000);

  test('HAPI', () => practice.underLoad([503, 502, 504], (felt) => crash('hapi', 'fhir', felt)), 240_000);

  test('them all, and the audit trail verifies', async () => {
    expect(await practice.verifyTrail()).toMatchObject({ code: 0 });
  });
});
