import {
  createTenant,
  createUser,
  eventually,
  fhirClient,
  httpClient,
  stack,
  startFaultProxy,
  startGateway,
  unique,
} from '../support/index.js';

const METRICS_TOKEN = 'a-token-for-the-metrics';
const tenant = await createTenant();
const user = await createUser({ tenants: [tenant], roles: ['practitioner'] });
const upstream = await startFaultProxy(stack.fhirUrl);
const gateway = await startGateway({
  CHARTGATE_FHIR_URL: upstream.url,
  CHARTGATE_METRICS_TOKEN: METRICS_TOKEN,
  CHARTGATE_LOG_LEVEL: 'info',
});
const token = await user.token();
const [fhir, api] = [fhirClient(`${gateway.url}/fhir`, token), httpClient(`${gateway.url}/api`, token)];
const family = unique('Family');
const { body: patient } = await fhir.post('Patient', { resourceType: 'Patient', name: [{ family }] });

const TRACE_ID = '0af7651916cd43dd8448eb211c80319c';
const PARENT = `00-${TRACE_ID}-b7ad6b7169203331-01`;

async function tracesSentBy(request) {
  const before = upstream.calls.length;
  expect((await request()).status).toBeLessThan(300);
  // The gateway's own probes belong to no caller.
  const calls = upstream.calls.slice(before).filter(({ url }) => !url.includes('probe'));
  expect(calls).not.toEqual([]);
  return [...new Set(calls.map(({ headers }) => `${headers.traceparent} ${headers.tracestate}`))];
}

describe('trace context', () => {
  test.each([
    ['a read', (headers) => fhir.get(`Patient/${patient.id}`, headers)],
    ['a search', (headers) => fhir.get(`Patient?_id=${patient.id}`, headers)],
    ['a write', (headers) => fhir.put(`Patient/${patient.id}`, patient, headers)],
    ['a chart', (headers) => api.get(`patients/${patient.id}/timeline`, headers)],
  ])('goes with every call for %s', async (_, send) => {
    const headers = { traceparent: PARENT, tracestate: 'a=1, b@c=2' };
    expect(await tracesSentBy(() => send(headers))).toEqual([`${PARENT} a=1, b@c=2`]);
  });

  test.each([
    ['no header', {}, undefined],
    ['a later version', { traceparent: `cc${PARENT.slice(2)}-more` }, PARENT],
    ['text after version 00', { traceparent: `${PARENT}-more` }, undefined],
    ['version ff', { traceparent: `ff${PARENT.slice(2)}` }, undefined],
    ['capitals', { traceparent: PARENT.toUpperCase() }, undefined],
    ['a trace id of zeros', { traceparent: PARENT.replace(TRACE_ID, '0'.repeat(32)), tracestate: 'a=1' }, undefined],
    ['a malformed state', { traceparent: PARENT, tracestate: 'A=1' }, PARENT],
    [
      'a long state',
      {
        traceparent: PARENT,
        tracestate: Array(3)
          .fill(`a=${'x'.repeat(200)}`)
          .join(),
      },
      PARENT,
    ],
  ])('with %s, only what is well formed is passed on', async (_, headers, parent) => {
    expect(await tracesSentBy(() => fhir.get(`Patient/${patient.id}`, headers))).toEqual([`${parent} undefined`]);
  });

  test("the request's log line has the trace id", async () => {
    const { headers } = await fhir.get(`Patient/${patient.id}`, { traceparent: PARENT });
    const isOwn = (line) => line.includes(headers.get('x-request-id'));
    await eventually(() => expect(gateway.logs().split('\n').find(isOwn)).toContain(`"traceId":"${TRACE_ID}"`));
  });
});

test('metrics need their token, hold nothing of a request, and gain no series from new URLs, users or ids', async () => {
  const scrape = (secret) => httpClient(gateway.url, secret).get('metrics');
  async function seriesAfterTraffic() {
    const [mark, other] = [unique('mark'), await createUser({ tenants: [tenant], roles: ['practitioner'] })];
    const client = httpClient(gateway.url, await other.token());
    const paths = [`fhir/Patient/${patient.id}`, `fhir/Patient/${mark}`, `fhir/${mark}/Patient`, `api/${mark}`];
    for (const path of [...paths, `fhir/Patient?family=${family},${mark}`, `api/patients/${mark}`])
      await client.get(path);
    await scrape(METRICS_TOKEN);
    const { text } = await scrape(METRICS_TOKEN);
    for (const secret of [mark, family, tenant, other.id, other.username]) expect(text).not.toContain(secret);
    return text.match(/^chartgate_\S+/gm).sort();
  }
  expect([(await scrape(undefined)).status, (await scrape(token)).status]).toEqual([401, 401]);
  const first = await seriesAfterTraffic();
  expect(first).toEqual(
    expect.arrayContaining([
      'chartgate_http_request_duration_seconds_count{method="GET",route="/fhir/*",status="404"}',
      'chartgate_upstream_request_duration_seconds_count{method="GET",status="200"}',
      'chartgate_audit_records_total{outcome="denied"}',
    ]),
  );
  expect(await seriesAfterTraffic()).toEqual(first);
});
