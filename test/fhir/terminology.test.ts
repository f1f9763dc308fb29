import { keyOf, keysOf, plant, unique } from '../support/index.js';
import { observation, openClinic, withId } from './clinic.js';

const { ann, zed, admin, nurse, otherAdmin, tenant, otherTenant } = await openClinic();

const named = (resourceType, rest) =>
  withId({ resourceType, url: `urn:test:${unique('name')}`, status: 'active', ...rest });
const valueSet = (include) => named('ValueSet', { compose: { include: [include] } });
const codeSystem = () =>
  named('CodeSystem', { content: 'complete', concept: [{ code: 'all', concept: [{ code: 'one' }] }] });
const LABS = { system: 'http://loinc.org', concept: [{ code: 'laboratory' }] };

const [own, foreign, ofTheServer] = [valueSet(LABS), valueSet(LABS), valueSet(LABS)];
const [ownCodes, foreignCodes] = [codeSystem(), codeSystem()];
const [throughOwn, throughForeign] = [own, foreign].map(({ url }) => valueSet({ valueSet: [url] }));
const ofForeignCodes = valueSet({ system: foreignCodes.url });
const coded = ({ patient }, { url }) =>
  withId(observation(patient, 'survey', { code: { coding: [{ system: url, code: 'one' }] } }));
const [inOwnCodes, inForeignCodes] = [coded(ann, ownCodes), coded(ann, foreignCodes)];
await plant(undefined, [ofTheServer]);
await plant(otherTenant, [foreign, foreignCodes]);
await plant(tenant, [own, ownCodes, throughOwn, throughForeign, ofForeignCodes, inOwnCodes, inForeignCodes]);

const ofAnn = (criteria) => nurse.get(`Observation?patient=${ann.patient.id}&${criteria}`);

test.each([
  ['its id', keyOf(own)],
  ['its URL', own.url],
  ['another that includes it', throughOwn.url],
  ["the server's own", ofTheServer.url],
])("a search uses the tenant's ValueSet by %s", async (_, name) => {
  expect(keysOf((await ofAnn(`code:in=${name}`)).body)).toEqual([keyOf(ann.lab)]);
});

test.each([
  ['Observation?code:in=', keyOf(foreign)],
  ['Observation?code:in=', foreign.id],
  ['Observation?code:in=', `${keyOf(foreign)}/_history/1`],
  ['Observation?code:in=', foreign.url],
  ['Observation?code:in=http://loinc.org/vs/', foreign.id],
  ['Observation?code:in=any|', foreign.url],
  [`Observation?code:in=${own.url},`, foreign.url],
  ['Observation?code:in=', throughForeign.url],
  ['Observation?code:in=', ofForeignCodes.url],
  ['Observation?code:not-in=', foreign.url],
  ['Observation?_summary=count&code:in=', foreign.url],
  ['Patient?_has:Observation:patient:code:in=', foreign.url],
  ['DiagnosticReport?result.code:in=', foreign.url],
])("%s with another tenant's ValueSet, %s, is answered as with an absent one", async (search, name) => {
  const [given, absent] = [await admin.get(search + name), await admin.get('Observation?code:in=urn:test:absent')];
  expect([given.status, given.body]).toEqual([400, absent.body]);
});

test('so are a _filter and the condition of a write, while the other tenant uses its own', async () => {
  const absent = await admin.get('Observation?code:in=urn:test:absent');
  expect((await admin.get(`Observation?_filter=code in ${foreign.url}`)).body).toEqual(absent.body);
  expect((await admin.delete(`Observation?patient=${ann.patient.id}&code:in=${foreign.url}`)).body).toEqual(
    absent.body,
  );
  expect(keysOf((await otherAdmin.get(`Observation?code:in=${foreign.url}`)).body)).toEqual([keyOf(zed.lab)]);
});

test("nothing is above or below a code of another tenant's CodeSystem", async () => {
  const found = async (criteria) => keysOf((await ofAnn(criteria)).body);
  expect(await found(`code:below=${ownCodes.url}|all`)).toEqual([keyOf(inOwnCodes)]);
  expect(await found(`code:below=${foreignCodes.url}|all,${ownCodes.url}|all`)).toEqual([keyOf(inOwnCodes)]);
  for (const criteria of [`code:below=${foreignCodes.url}|all`, `code:above=${foreignCodes.url}|one`]) {
    const { status, body } = await ofAnn(criteria);
    expect([status, body.total, body.entry]).toEqual([200, 0, undefined]);
  }
});
