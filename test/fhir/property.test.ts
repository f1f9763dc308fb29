import fc from 'fast-check';
import {
  keyOf,
  nextOf,
  resourcesOf,
  sql,
  stack,
  startFaultProxy,
  startGateway,
  startSigner,
} from '../support/index.js';
import { withoutNurseOverviews } from './clinic.js';
import { callersOf, clientFor } from './property/callers.js';
import { maySee } from './property/oracle.js';
import { runRound } from './property/round.js';
import { describeSearch, readPages, searchesOf } from './property/searches.js';
import { createWorld, keyOfFact } from './property/world.js';

// `npm run test:deep` sets the number of requests. Give it another seed to try other ones.
const SEED = Number(process.env.CHARTGATE_TEST_SEED ?? 20_240_101);
const REQUESTS = Number(process.env.CHARTGATE_TEST_REQUESTS ?? 2000);
const REQUESTS_A_ROUND = 1000;
const ROUNDS_AT_ONCE = 4;

const signer = await startSigner();
const [gateway, strictGateway, world] = await Promise.all([
  startGateway(signer.env),
  startGateway({ ...signer.env, ...withoutNurseOverviews() }),
  createWorld(),
]);
const { facts, claims } = world;
const caller = callersOf(world).map((one) => ({ ...one, nursesHaveOverviews: true }));
const search = searchesOf(world);

test('the fast path, which sends on the text of the server, agrees with the plain one, in answers and in audit', async () => {
  const read = fc
    .constantFrom(...facts.filter(({ type }) => type !== 'Binary'))
    .map(({ resource }) => `${keyOf(resource)}?`);
  const searched = search.map(
    (asked) => `${describeSearch(world, { ...asked, include: undefined, countOnly: false }).url}&`,
  );
  const outcomeOf = async (client, url) => {
    const { status, body, headers } = await client.get(url);
    const records = await sql(
      gateway.env.CHARTGATE_DATABASE_URL,
      'select outcome, rule, reason, patients, resources from audit_records where request_id = $1 order by seq',
      [headers.get('x-request-id')],
    );
    const content = body.resourceType === 'Bundle' ? [body.entry, body.total, body.link[0], !!nextOf(body)] : body;
    return { status, content, records, version: [headers.get('etag'), headers.get('last-modified')] };
  };
  let released = 0;
  await fc.assert(
    fc.asyncProperty(caller, fc.oneof(read, searched), async (who, url) => {
      const client = await clientFor({ gateway, signer, claims }, who);
      // A reply whose layout the caller chooses has to be parsed whole.
      const [fast, plain] = await Promise.all([outcomeOf(client, url), outcomeOf(client, `${url}_pretty=false`)]);
      expect(fast).toEqual(plain);
      if (fast.status === 200) released += fast.records.flatMap(({ resources }) => resources).length;
    }),
    { seed: SEED, numRuns: 200, endOnFailure: true },
  );
  expect(released).toBeGreaterThan(50);
});

test('behind a server that ignores every search parameter, nothing forbidden appears', async () => {
  const upstream = await startFaultProxy(stack.fhirUrl);
  // It answers each search with both tenants' resources of that type, includes everything, and echoes the request.
  upstream.intercept(({ url }, forward) => {
    const { pathname, searchParams } = new URL(url, upstream.url);
    const [, , type, id] = pathname.split('/');
    if (id) return forward();
    const start = Number(searchParams.get('start'));
    const entryOf =
      (mode) =>
      ({ tenant, resource }) => ({
        resource: { ...resource, meta: { tag: [{ system: 'urn:chartgate:tenant', code: tenant }] } },
        search: { mode },
      });
    const all = facts.filter((fact) => fact.type === type);
    const link = [{ relation: 'self', url: new URL(url, upstream.url).href }];
    if (start + 3 < all.length) link.push({ relation: 'next', url: `${upstream.url}/${type}?start=${start + 3}` });
    const entry = [...all.slice(start, start + 3).map(entryOf('match')), ...facts.map(entryOf('include'))];
    return {
      status: 200,
      body: JSON.stringify({ resourceType: 'Bundle', type: 'searchset', total: all.length, link, entry }),
    };
  });
  const fronting = await startGateway({ ...signer.env, CHARTGATE_FHIR_URL: upstream.url });

  let released = 0;
  await fc.assert(
    fc.asyncProperty(caller, search, async (who, asked) => {
      const { url, isRefused } = describeSearch(world, asked);
      const pages = await readPages(await clientFor({ gateway: fronting, signer, claims }, who), url);
      expect(pages[0].status).toBe(isRefused(who) ? 403 : 200);
      const permitted = facts.filter((fact) => maySee(who, fact));
      const ofType = permitted.filter((fact) => fact.type === asked.type).length;
      expect(pages.length).toBeLessThanOrEqual(Math.max(1, Math.ceil(ofType / asked.count)));
      for (const { body } of pages) {
        const keys = resourcesOf(body).map(keyOf);
        expect(permitted.map(keyOfFact)).toEqual(expect.arrayContaining(keys));
        expect(body.total ?? 0).toBeLessThanOrEqual(ofType);
        released += keys.length;
      }
    }),
    { seed: SEED, numRuns: 200, endOnFailure: true },
  );
  expect(released).toBeGreaterThan(100);
});

// Last, because a deep run outlives the claims that the tests above sign. Each round has claims of its own.
test(
  'on HAPI, random callers get exactly what the oracle permits, and the trail says just that',
  async () => {
    const rounds = Array.from({ length: Math.ceil(REQUESTS / REQUESTS_A_ROUND) }).keys();
    const totals = {};
    const work = async () => {
      for (const round of rounds) {
        const nursesHaveOverviews = round % 2 === 0;
        const happened = await runRound({
          gateway: nursesHaveOverviews ? gateway : strictGateway,
          signer,
          nursesHaveOverviews,
          seed: SEED + round,
          requests: REQUESTS_A_ROUND,
        });
        for (const [kind, count] of Object.entries(happened)) totals[kind] = (totals[kind] ?? 0) + count;
      }
    };
    await Promise.all(Array.from({ length: ROUNDS_AT_ONCE }, work));
    process.stderr.write(`From seed ${SEED}: ${JSON.stringify(totals)}\n`);

    const kinds =
      `refusedSearches unnamedPatients found paged included chained totalsGiven totalsWithheld countsOfPatients
      searchesForStrangers read200 read403 read404 file200 file403 file404 filesInTwoCharts attached attachedByUploader
      refusedAttachments detached`.split(/\s+/);
    expect(kinds.filter((kind) => !(totals[kind] > 0))).toEqual([]);
  },
  REQUESTS * 200,
);
