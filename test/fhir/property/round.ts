import fc from 'fast-check';
import { keyOf, ref } from '../../support/index.js';
import { callersOf, clientFor, fileReadersOf, fileWritersOf, maybe } from './callers.js';
import { boundTo, isUploader, mayCreate, mayRead, maySee, patientsOf, typeIsOpen } from './oracle.js';
import { describeSearch, readPages, searchesOf } from './searches.js';
import { expectedTrail } from './trail.js';
import { createWorld, factOf, HOLDERS, inChartOf, keyOfFact } from './world.js';

const keysOf = (facts) => facts.map(keyOfFact).sort();
const keysInMode = (pages, mode) =>
  pages
    .flatMap(({ body }) => body.entry ?? [])
    .filter((entry) => entry.search.mode === mode)
    .map(({ resource }) => keyOf(resource));
const idIn = ({ headers }) => /([^/]+)\/_history/.exec(headers.get('location'))[1];

/**
 * Makes a new world, and sends it random requests until it has sent so many. Each answer is held against the oracle,
 * and so is the trail. Gives how often each kind of thing happened.
 */
export async function runRound({ gateway, signer, nursesHaveOverviews, seed, requests }) {
  const world = await createWorld();
  const { facts } = world;
  const trail = expectedTrail(gateway.env.CHARTGATE_DATABASE_URL);
  const happened: Record<string, number> = { requests: 0 };
  const tally = (kinds) => {
    for (const [kind, count] of Object.entries(kinds)) happened[kind] = (happened[kind] ?? 0) + Number(count ?? 0);
  };
  const clientOf = (caller) => clientFor({ gateway, signer, claims: world.claims }, caller);
  const label = (caller, request) => `${request} by ${JSON.stringify(caller)}`;
  const choose = (some, n) => some[n % some.length];
  const files = () => facts.filter(({ type }) => type === 'Binary');
  const releasedIn = (page) =>
    ['match', 'include']
      .flatMap((mode) => keysInMode([page], mode))
      .map((key) => facts.find((fact) => keyOfFact(fact) === key));

  async function search(caller, asked) {
    const { url, matches, includes, isRefused, asksAbout, chained } = describeSearch(world, asked);
    const pages = await readPages(await clientOf(caller), url);
    const [first] = pages;
    tally({ requests: pages.length });
    if (isRefused(caller)) {
      expect([url, first.status, first.text.includes(world.name)]).toEqual([url, 403, false]);
      tally({ refusedSearches: 1, unnamedPatients: first.text.includes('CanReadClinicalOverviews') });
      return trail.note(first, label(caller, url), { refused: true });
    }
    expect([url, ...pages.map(({ status }) => status)]).toEqual([url, ...pages.map(() => 200)]);
    const expected = facts.filter((fact) => matches(fact) && mayRead(caller, 's', fact));
    for (const { body } of pages) expect([undefined, expected.length]).toContain(body.total);
    const beside = facts.filter((other) => maySee(caller, other) && expected.some((match) => includes(match, other)));
    if (asked.countOnly) expect(first.body.entry).toBeUndefined();
    else {
      expect([url, keysInMode(pages, 'match').sort()]).toEqual([url, keysOf(expected)]);
      expect([url, [...new Set(keysInMode(pages, 'include'))].sort()]).toEqual([url, keysOf(beside)]);
      expect(pages).toHaveLength(Math.max(1, Math.ceil(expected.length / asked.count)));
    }

    const bound = boundTo(caller, 's', asked.type);
    const reached = asksAbout(caller).filter((id) => bound?.includes(id) ?? true);
    const withheld = asksAbout(caller).filter((id) => !reached.includes(id));
    const askedAbout = { [asked.countOnly && first.body.total !== undefined ? 'counted' : 'empty']: reached, withheld };
    for (const page of pages)
      trail.note(page, label(caller, url), { released: releasedIn(page), ...(page === first && askedAbout) });
    tally({
      found: expected.length > 0,
      paged: pages.length > 1,
      included: !asked.countOnly && beside.length > 0,
      chained: chained && expected.length > 0,
      totalsGiven: first.body.total !== undefined,
      totalsWithheld: first.body.total === undefined,
      countsOfPatients: asked.countOnly && reached.length > 0,
      searchesForStrangers: withheld.length > 0,
    });
  }

  async function read(caller, fact, suffix = '') {
    const url = keyOfFact(fact) + suffix;
    const reply = await (await clientOf(caller)).get(url, { accept: 'application/fhir+json' });
    const expected = !typeIsOpen(caller, 'r', fact.type) ? 403 : mayRead(caller, 'r', fact) ? 200 : 404;
    expect([url, reply.status, reply.text.includes(fact.resource.id)]).toEqual([url, expected, expected === 200]);
    trail.note(reply, label(caller, url), expected === 200 ? { released: [fact] } : { refused: true });
    tally({ requests: 1, [`${fact.type === 'Binary' ? 'file' : 'read'}${expected}`]: 1 });
    if (fact.type === 'Binary') tally({ filesInTwoCharts: expected === 200 && patientsOf(fact).length > 1 });
  }

  async function upload(caller) {
    const reply = await (
      await clientOf(caller)
    ).post('Binary', Buffer.from('A file'), { 'content-type': 'text/plain' });
    tally({ requests: 1 });
    const { here, anywhere } = mayCreate(caller, 'Binary');
    const patient = world.patients.find((one) => one.tenant === caller.tenant && one.resource.id === caller.patient);
    expect(reply.status === 201).toBe(anywhere || (here && patient !== undefined));
    if (reply.status !== 201) return undefined;
    const known = anywhere ? { forTenant: true } : { holders: [patient] };
    facts.push(
      factOf(caller.tenant, { resourceType: 'Binary', id: idIn(reply) }, { ...known, uploader: caller.client }),
    );
    return facts.at(-1);
  }

  /** Whatever the gateway answers, it must not have given the writer a file, nor refused one that was theirs to attach. */
  async function attach(caller, file, { type, patient: n, versioned }) {
    const patient = choose(
      world.patients.filter(({ tenant }) => tenant === caller.tenant),
      n,
    );
    const url = keyOfFact(file) + (versioned ? '/_history/1' : '');
    const resource = { resourceType: type, ...HOLDERS[type](ref(patient.resource), url) };
    const reply = await (await clientOf(caller)).post(type, resource);
    tally({ requests: 1 });
    const { here, anywhere } = mayCreate(caller, type, patient.resource.id);
    const sawIt = maySee(caller, file);
    const isWithinLaunch = anywhere || patientsOf(file).includes(caller.patient);
    const isTheirs = isUploader(caller, file)
      ? isWithinLaunch || patientsOf(file).length === 0
      : sawIt && isWithinLaunch;
    if (!here) return expect(reply.status).toBe(403);
    expect([url, reply.status]).toEqual([url, isTheirs || reply.status === 201 ? 201 : 400]);
    if (reply.status !== 201) return tally({ refusedAttachments: 1 });

    const chartsBefore = patientsOf(file);
    facts.push(factOf(caller.tenant, { ...resource, id: idIn(reply) }, { ...inChartOf(patient), holds: file }));
    file.holders.push(facts.at(-1));
    expect(file.tenant).toBe(caller.tenant);
    if (!isTheirs) {
      expect(maySee(caller, file)).toBe(sawIt);
      if (chartsBefore.length > 0) expect(chartsBefore).toContain(patient.resource.id);
    }
    tally({ attached: 1, attachedByUploader: isUploader(caller, file) });
    await read(caller, file);
  }

  /** An administrator deletes a resource that a file was attached to. */
  async function detach(n) {
    const holder = choose(
      facts.filter(({ holds }) => holds),
      n,
    );
    if (!holder) return;
    const admin = await clientOf({ tenant: holder.tenant, roles: ['admin'], patientIds: [] });
    expect((await admin.delete(keyOfFact(holder))).status).toBe(204);
    facts.splice(facts.indexOf(holder), 1);
    holder.holds.holders.splice(holder.holds.holders.indexOf(holder), 1);
    holder.holds.formerHolders.push(holder);
    tally({ requests: 1, detached: 1 });
  }

  const under = (callers) => callers(world).map((caller) => ({ ...caller, nursesHaveOverviews }));
  const [caller, fileReader, fileWriter] = [callersOf, fileReadersOf, fileWritersOf].map(under);
  const index = fc.noBias(fc.nat(10_000));
  const suffix = fc.constantFrom('', '', '/_history/1', '/_history');
  const place = fc.record({ type: fc.constantFrom(...Object.keys(HOLDERS)), patient: index, versioned: fc.boolean() });
  const step = (weight, inputs, run) => ({
    weight,
    arbitrary: fc.tuple(...inputs).map((values) => ({ values, run })),
  });
  const otherThanFiles = () => facts.filter(({ type }) => type !== 'Binary');
  /** Mostly of the caller's tenant. A file in no chart makes the gateway search the server, so those are rarer. */
  const someFile = ({ tenant }, n) =>
    choose(
      files().filter((file) => n % 11 === 0 || (file.tenant === tenant && file.holders.length > 0)),
      n,
    );
  const steps = fc.oneof(
    step(220, [caller, searchesOf(world)], search),
    step(70, [caller, index, suffix], (who, n, rest) => read(who, choose(otherThanFiles(), n), rest)),
    step(70, [fileReader, index, suffix], (who, n, rest) => read(who, someFile(who, n), rest)),
    step(3, [fileReader], (who) => search(who, { type: 'Binary', count: 50 })),
    step(24, [fileWriter, index, place], (who, n, where) => attach(who, someFile(who, n), where)),
    step(12, [fileWriter, maybe(place, 8)], async (who, where) => {
      const file = await upload(who);
      if (file && where) await attach(who, file, where);
    }),
    step(4, [index], detach),
  );

  for (const { values, run } of fc.sample(fc.noBias(steps), { seed, numRuns: requests })) {
    if (happened.requests >= requests) break;
    await run(...values).catch((error) => {
      error.message += `\n\nSeed ${seed}, after ${happened.requests} requests: ${JSON.stringify(values)}`;
      throw error;
    });
  }
  await trail.check();
  return happened;
}
