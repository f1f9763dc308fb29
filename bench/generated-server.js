// A FHIR server for memory benchmarks: it makes up Observations, and forgets what it is sent but for the ids.
import { once } from 'node:events';
import { createServer } from 'node:http';
import { json } from 'node:stream/consumers';
import { TENANT_TAG_SYSTEM } from '#access';
import { cleanUps } from './rig.js';

const FIRST_INSTANT = Date.UTC(2020, 0, 1);

export const observation = (n, patient) => ({
  resourceType: 'Observation',
  id: `o${String(n).padStart(7, '0')}`,
  status: 'final',
  category: [
    { coding: [{ system: 'http://terminology.hl7.org/CodeSystem/observation-category', code: 'vital-signs' }] },
  ],
  code: { coding: [{ system: 'http://loinc.org', code: '8867-4', display: 'Heart rate' }], text: 'Heart rate' },
  subject: { reference: patient },
  effectiveDateTime: new Date(FIRST_INSTANT + n * 1000).toISOString(),
  valueQuantity: { value: 60 + (n % 40), unit: '/min', system: 'http://unitsofmeasure.org', code: '/min' },
});

export async function startGeneratedServer(tenant, observations) {
  const stored = new Set();
  const meta = (n = 0) => ({
    versionId: '1',
    lastUpdated: new Date(FIRST_INSTANT + n).toISOString(),
    tag: [{ system: TENANT_TAG_SYSTEM, code: tenant }],
  });
  const bundle = (resources, rest) => ({
    resourceType: 'Bundle',
    entry: resources.map((resource) => ({ resource })),
    ...rest,
  });

  function search(type, query) {
    const ids = query
      .get('_id')
      ?.split(',')
      .filter((id) => stored.has(`${type}/${id}`));
    const total = query.get('_tag')?.endsWith(`|${tenant}`)
      ? (ids?.length ?? (type === 'Observation' ? observations : 0))
      : 0;
    if (query.has('_summary') || total === 0) return bundle([], { total });
    if (ids) return bundle(ids.map((id) => ({ resourceType: type, id, meta: meta() })));
    const since = query.getAll('_lastUpdated').find((bound) => bound.startsWith('ge'));
    const first = (since ? Date.parse(since.slice(2)) - FIRST_INSTANT : 0) + Number(query.get('_offset'));
    const length = Math.min(Number(query.get('_count')), total - first);
    const page = Array.from({ length }, (_, index) => ({
      ...observation(first + index, `Patient/p${(first + index) % 2000}`),
      meta: meta(first + index),
    }));
    return bundle(page, { link: first + length < total ? [{ relation: 'next', url: 'Observation?more' }] : [] });
  }

  async function answer(request) {
    const { pathname, searchParams } = new URL(request.url, 'http://localhost');
    const [, , type, id] = pathname.split('/');
    if (id === '_search') return search(type, new URLSearchParams(Buffer.concat(await request.toArray()).toString()));
    if (id) return stored.has(`${type}/${id}`) && { resourceType: type, id, meta: meta() };
    if (type) return search(type, searchParams);
    const entry = (await json(request)).entry.map(
      ({ request: { url } }) => stored.add(url) && { response: { status: '201', location: `${url}/_history/1` } },
    );
    return { resourceType: 'Bundle', entry };
  }

  const server = createServer(async (request, response) => {
    const body = await answer(request);
    response.writeHead(body ? 200 : 404).end(body ? JSON.stringify(body) : undefined);
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  cleanUps.push(() => server.close().closeAllConnections());
  return `http://127.0.0.1:${server.address().port}/fhir`;
}
