import fc from 'fast-check';
import { decodeJwt } from 'jose';
import {
  createTenant,
  createUser,
  fhirClient,
  keyOf,
  nextOf,
  plant,
  ref,
  resourcesOf,
  sql,
  stack,
  startFaultProxy,
  startGateway,
  startSigner,
  unique,
} from '../support/index.js';
import { CATEGORY, observation } from './clinic.js';
import { mayRead, typeIsOpen } from './oracle.js';

const SEED = 20_240_101;
const CATEGORIES = ['vital-signs', 'laboratory', 'survey'];
const run = unique('p');

/** Each fact is a resource, with what the oracle knows of it from how it was made. */
function factsOf(tenant: string, side: string) {
  const facts = [];
  const add = (resource, known = {}) => {
    facts.push({
      tenant,
      type: resource.resourceType,
      owners: [],
      links: {},
      ...known,
      resource: { id: `${run}-${side}${facts.length}-x`, ...resource },
    });
    return facts.at(-1).resource;
  };
  const doctor = add({ resourceType: 'Practitioner' });
  const patients = [0, 1, 2].map(() => add({ resourceType: 'Patient' }));
  for (const fact of facts.slice(1)) fact.owners = [fact.resource.id];
  patients.forEach((patient, index) => {
    const own = { owners: [patient.id], links: { patient: [keyOf(patient)] } };
    const subject = ref(patient);
    for (const category of [...CATEGORIES, CATEGORIES[index]]) {
      const performer = category === 'laboratory' ? doctor : patients[(index + 1) % 3];
      add(observation(patient, category, { performer: [ref(performer)] }), {
        ...own,
        category,
        links: { ...own.links, performer: [keyOf(performer)] },
      });
    }
    add({ resourceType: 'Condition', subject }, own);
    add({ resourceType: 'Encounter', subject }, own);
    add({ resourceType: 'Flag', subject }, own);
    add({ resourceType: 'Task', for: subject }, own);
  });
  for (const party of [patients.slice(0, 1), patients.slice(0, 2), patients.slice(1)]) {
    add(
      { resourceType: 'Appointment', participant: party.map((patient) => ({ actor: ref(patient) })) },
      { owners: party.map(({ id }) => id), links: { patient: party.map(keyOf) } },
    );
  }
  add(
    { resourceType: 'Group', member: patients.map((patient) => ({ entity: ref(patient) })) },
    { owners: patients.map(({ id }) => id) },
  );
  return facts;
}

const tenants = await Promise.all([createTenant(), createTenant()]);
const facts = tenants.flatMap((tenant, index) => factsOf(tenant, 'ab'[index]));
const TYPES = [...new Set(facts.map(({ type }) => type))];
const patientIds = facts.filter(({ type }) => type === 'Patient').map(({ resource }) => resource.id);
for (const tenant of tenants)
  await plant(
    tenant,
    facts.filter((fact) => fact.tenant === tenant).map(({ resource }) => resource),
  );

// One account holds everything, so that a signed token can claim any part of it.
const ROLES = ['admin', 'practitioner', 'nurse', 'front_desk', 'patient'];
const claims = decodeJwt(await (await createUser({ tenants, roles: ROLES, patientIds })).token());
const signer = await startSigner();

const scope = fc
  .record({
    level: fc.constantFrom('user', 'patient'),
    type: fc.constantFrom('*', '*', 'Observation', 'Observation', ...TYPES),
    actions: fc.constantFrom('rs', 'rs', 'rs', 'cruds', 'r', 's', 'cud'),
    category: fc.option(fc.constantFrom(...CATEGORIES), { nil: undefined, freq: 2 }),
  })
  .map((one) => ({ ...one, category: one.type === 'Observation' ? one.category : undefined }));

const caller = fc.integer({ min: 0, max: 1 }).chain((side) => {
  const mostlyOwn = [...patientIds.slice(side * 3, side * 3 + 3), patientIds[3 - side * 3]];
  return fc.record({
    tenant: fc.constant(tenants[side]),
    roles: fc.oneof(fc.constant(['patient']), fc.subarray(ROLES, { minLength: 1, maxLength: 2 })),
    patientIds: fc.subarray(mostlyOwn, { minLength: 1, maxLength: 3 }),
    scopes: fc.option(fc.array(scope, { minLength: 1, maxLength: 4, size: 'max' }), { nil: undefined, freq: 2 }),
    patient: fc.option(fc.constantFrom(...mostlyOwn), { nil: undefined, freq: 8 }),
  });
});

const maybe = (arbitrary) => fc.option(arbitrary, { nil: undefined, freq: 2 });
const search = fc.record({
  type: fc.constantFrom('Observation', 'Observation', 'Patient', ...TYPES),
  patients: maybe(fc.subarray(patientIds, { minLength: 1 })),
  category: maybe(fc.constantFrom(...CATEGORIES)),
  include: maybe(fc.constantFrom('patient', 'performer')),
  count: fc.constantFrom(1, 2, 5, 50),
  countOnly: fc.integer({ min: 0, max: 5 }).map((n) => n === 0),
});

async function clientFor(gateway, { tenant, roles, patientIds: linked, scopes, patient }) {
  const text = scopes?.map(
    ({ level, type, actions, category }) =>
      `${level}/${type}.${actions}${category ? `?category=${CATEGORY}|${category}` : ''}`,
  );
  const app = scopes && { azp: 'some-app', scope: text.join(' '), patient };
  return fhirClient(
    `${gateway.url}/fhir/${tenant}`,
    await signer.sign({ ...claims, realm_access: { roles }, fhir_patient_id: linked, ...app }),
  );
}

/** The search as a URL, and what it should find for someone who may see everything. */
function spell({ type, patients, category, include, count, countOnly }) {
  const byPatient = patients && !['Practitioner', 'Group'].includes(type);
  const byCategory = category && type === 'Observation';
  const reversed = ['Patient', 'Practitioner'].includes(type);
  const including =
    include && (reversed || type === 'Observation') && !(type === 'Practitioner' && include === 'patient');
  const parameters = [
    byPatient && `${type === 'Patient' ? '_id' : 'patient'}=${patients}`,
    byCategory && `category=${category}`,
    including && `${reversed ? '_revinclude' : '_include'}=Observation:${include}`,
    countOnly ? '_summary=count' : `_count=${count}&_total=accurate`,
  ];
  const points = (from, to) => from.type === 'Observation' && from.links[include]?.includes(keyOf(to.resource));
  return {
    url: `${type}?${parameters.filter(Boolean).join('&')}`,
    matches: (fact) =>
      fact.type === type &&
      (!byPatient || fact.owners.some((id) => patients.includes(id))) &&
      (!byCategory || fact.category === category),
    includes: (match, other) => including && (reversed ? points(other, match) : points(match, other)),
  };
}

async function readPages(client, url) {
  const pages = [await client.get(url)];
  while (pages.at(-1).status === 200 && nextOf(pages.at(-1).body))
    pages.push(await client.get(nextOf(pages.at(-1).body)));
  return pages;
}

const keysOfFacts = (some) => some.map(({ resource }) => keyOf(resource)).sort();
const keysInMode = (pages, mode) =>
  pages
    .flatMap(({ body }) => body.entry ?? [])
    .filter((entry) => entry.search.mode === mode)
    .map(({ resource }) => keyOf(resource));

test('on HAPI, searches give exactly what the oracle permits, in totals and across all pages', async () => {
  const gateway = await startGateway(signer.env);
  const seen = { refused: 0, found: 0, paged: 0, included: 0, totals: 0, withheld: 0 };
  await fc.assert(
    fc.asyncProperty(caller, search, async (who, asked) => {
      const { url, matches, includes } = spell(asked);
      const pages = await readPages(await clientFor(gateway, who), url);
      if (!typeIsOpen(who, 's', asked.type)) {
        seen.refused++;
        return void expect([pages[0].status, pages[0].text.includes(run)]).toEqual([403, false]);
      }
      const expected = facts.filter((fact) => matches(fact) && mayRead(who, 's', fact));
      expect(pages.map(({ status }) => status)).toEqual(pages.map(() => 200));
      for (const { body } of pages) expect([undefined, expected.length]).toContain(body.total);
      seen[pages[0].body.total === undefined ? 'withheld' : 'totals']++;
      if (asked.countOnly) return void expect(pages[0].body.entry).toBeUndefined();

      const beside = facts.filter(
        (other) =>
          (mayRead(who, 'r', other) || mayRead(who, 's', other)) && expected.some((match) => includes(match, other)),
      );
      expect(keysInMode(pages, 'match').sort()).toEqual(keysOfFacts(expected));
      expect([...new Set(keysInMode(pages, 'include'))].sort()).toEqual(keysOfFacts(beside));
      expect(pages).toHaveLength(Math.max(1, Math.ceil(expected.length / asked.count)));
      for (const [name, happened] of Object.entries({
        found: expected.length,
        paged: pages.length > 1,
        included: beside.length,
      }))
        if (happened) seen[name]++;
    }),
    { seed: SEED, numRuns: 400, endOnFailure: true },
  );
  expect(Object.entries(seen).filter(([, count]) => count < 3)).toEqual([]);

  const statuses = new Set();
  await fc.assert(
    fc.asyncProperty(
      caller,
      fc.constantFrom(...facts),
      fc.constantFrom('', '/_history/1', '/_history'),
      async (who, fact, suffix) => {
        const { status, text } = await (await clientFor(gateway, who)).get(keyOf(fact.resource) + suffix);
        const expected = !typeIsOpen(who, 'r', fact.type) ? 403 : mayRead(who, 'r', fact) ? 200 : 404;
        expect([status, text.includes(run)]).toEqual([expected, expected === 200]);
        statuses.add(status);
      },
    ),
    { seed: SEED, numRuns: 300, endOnFailure: true },
  );
  expect(statuses.size).toBe(3);
});

test('the fast path, which sends on the text of the server, agrees with the plain one, in answers and in audit', async () => {
  const gateway = await startGateway(signer.env);
  const read = fc.constantFrom(...facts).map(({ resource }) => `${keyOf(resource)}?`);
  const searched = search.map((asked) => `${spell({ ...asked, include: undefined, countOnly: false }).url}&`);
  const outcomeOf = async (client, url) => {
    const { status, body, headers } = await client.get(url);
    const records = await sql(
      gateway.env.CHARTGATE_DATABASE_URL,
      'select outcome, rule, reason, patients, resources from audit_records where request_id = $1',
      [headers.get('x-request-id')],
    );
    const content = body.resourceType === 'Bundle' ? [body.entry, body.total, body.link[0], !!nextOf(body)] : body;
    return { status, content, records, version: [headers.get('etag'), headers.get('last-modified')] };
  };
  let released = 0;
  await fc.assert(
    fc.asyncProperty(caller, fc.oneof(read, searched), async (who, url) => {
      const client = await clientFor(gateway, who);
      // A reply whose layout the caller chooses has to be parsed whole.
      const [fast, plain] = await Promise.all([outcomeOf(client, url), outcomeOf(client, `${url}_pretty=false`)]);
      expect(fast).toEqual(plain);
      if (fast.status === 200) released += fast.records[0].resources.length;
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
  const gateway = await startGateway({ ...signer.env, CHARTGATE_FHIR_URL: upstream.url });

  let released = 0;
  await fc.assert(
    fc.asyncProperty(caller, search, async (who, asked) => {
      const pages = await readPages(await clientFor(gateway, who), spell(asked).url);
      expect(pages[0].status).toBe(typeIsOpen(who, 's', asked.type) ? 200 : 403);
      const permitted = facts.filter((fact) => mayRead(who, 'r', fact) || mayRead(who, 's', fact));
      const ofType = permitted.filter((fact) => fact.type === asked.type).length;
      expect(pages.length).toBeLessThanOrEqual(Math.max(1, Math.ceil(ofType / asked.count)));
      for (const { body } of pages) {
        const keys = resourcesOf(body).map(keyOf);
        expect(keysOfFacts(permitted)).toEqual(expect.arrayContaining(keys));
        expect(body.total ?? 0).toBeLessThanOrEqual(ofType);
        released += keys.length;
      }
    }),
    { seed: SEED, numRuns: 200, endOnFailure: true },
  );
  expect(released).toBeGreaterThan(100);
});
