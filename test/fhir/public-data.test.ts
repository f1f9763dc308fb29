import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { parse } from 'csv-parse/sync';
import { unzipSync } from 'fflate';
import { parseExact } from '#fhir';
import { expectChartToAgree, expectOverviewsToAgree } from '../clinical/source-counts.js';
import { runExport } from '../exports/jobs.js';
import {
  allPages,
  createTenant,
  createUser,
  fhirClient,
  httpClient,
  keyOf,
  publicData,
  resourcesOf,
  startGateway,
  tempFolder,
  unique,
} from '../support/index.js';

const [synthea, inferno] = [publicData('synthea-r4'), publicData('inferno-us-core')];
const gateway =
  synthea.present || inferno.present ? await startGateway({ CHARTGATE_STORAGE_DIR: tempFolder() }) : undefined;

/** Every number in a resource as it is spelled, sorted. */
const numbersIn = (value) =>
  typeof value === 'number' || JSON.isRawJSON(value)
    ? [JSON.stringify(value)]
    : typeof value === 'object' && value
      ? Object.values(value).flatMap(numbersIn).sort()
      : [];

/**
 * Loads bundles as a new tenant's administrator. Each resource must read back with the same digits, and `/api` must
 * agree with the bundles.
 */
async function loadAndCompare(texts: string[]) {
  const tenant = await createTenant();
  const user = await createUser({ tenants: [tenant], roles: ['admin'] });
  const signIn = async () => fhirClient(`${gateway.url}/fhir`, await user.token());
  const [expected, charts] = [new Map(), new Map()];
  for (const text of texts) {
    const { status, body } = await (await signIn()).post('', text);
    expect([status, body.issue]).toEqual([200, undefined]);
    parseExact(text).entry.forEach(({ resource }, index) =>
      expected.set(body.entry[index].response.location.replace(/\/_history.*/, ''), numbersIn(resource)),
    );
    const patient = body.entry.map(({ response }) => /Patient\/([^/]+)/.exec(response.location)?.[1]).find(Boolean);
    if (patient) charts.set(patient, JSON.parse(text));
  }

  const admin = await signIn();
  const actual = new Map();
  for (const type of new Set([...expected.keys()].map((key) => key.split('/')[0]))) {
    for (let url = `${type}?_count=500`; url;) {
      const page = parseExact((await admin.get(url)).text);
      for (const resource of resourcesOf(page)) actual.set(`${type}/${resource.id}`, numbersIn(resource));
      url = page.link.find(({ relation }) => relation === 'next')?.url;
    }
  }
  expect(Object.fromEntries(actual)).toEqual(Object.fromEntries(expected));

  const api = httpClient(`${gateway.url}/api`, await user.token());
  for (const [patient, bundle] of charts) await expectChartToAgree(api, patient, bundle);
  await expectOverviewsToAgree(api, [...charts.values()]);
  await expectExportsToMatch(api, expected);
  return { tenant, admin, expected, charts };
}

/** Each format holds the loaded resources one for one. */
async function expectExportsToMatch(api, loaded) {
  const resourceTypes = (await api.get('exports/resource-counts')).body.map(({ resourceType }) => resourceType);
  const wanted = [...loaded].filter(([key]) => resourceTypes.includes(key.split('/')[0])).sort();
  const [ndjson, json, csv] = await Promise.all(
    ['ndjson', 'json', 'csv'].map(async (format) => (await runExport(api, { resourceTypes, format })).bytes),
  );
  for (const resources of [
    ndjson.toString().trim().split('\n').map(parseExact),
    resourcesOf(parseExact(json.toString())),
  ]) {
    expect(resources.map((resource) => [keyOf(resource), numbersIn(resource)]).sort()).toEqual(wanted);
  }
  const rows = Object.entries(unzipSync(csv)).flatMap(([name, bytes]) =>
    parse(Buffer.from(bytes), { bom: true, columns: true }).map(({ id }) => `${name.replace('.csv', '')}/${id}`),
  );
  expect(rows.sort()).toEqual(wanted.map(([key]) => key).sort());
}

synthea.test(
  'the Synthea bundles load, read back with their decimals intact, and export one for one',
  async () => {
    const files = readdirSync(synthea.path).filter((name) => name.endsWith('.json'));
    const { admin, expected, charts } = await loadAndCompare(
      files.map((name) => readFileSync(join(synthea.path, name), 'utf8')),
    );
    expect([expected.size, charts.size, (await admin.get('Patient?_summary=count')).body.total]).toEqual([
      2743, 12, 12,
    ]);
  },
  400_000,
);

inferno.test(
  "Inferno's patients load, and one of them finds their Provenance",
  async () => {
    // Ids are shared between tenants, so each suite gives these patients its own.
    const prefix = unique('p');
    const read = (id) =>
      readFileSync(join(inferno.path, `uscore_bundle_patient_${id}.json`), 'utf8')
        .replace(`"id": "${id}"`, `"id": "${prefix}-${id}"`)
        .replace(`"Patient/${id}"`, `"Patient/${prefix}-${id}"`);
    const { tenant, admin } = await loadAndCompare([85, 355, 907, 908].map(read));

    const user = await createUser({ tenants: [tenant], roles: ['patient'], patientIds: [`${prefix}-355`] });
    const path = 'Condition?_revinclude=Provenance:target&_count=100';
    const found = async (client, url) =>
      (await allPages(client, url))
        .flatMap(resourcesOf)
        .map(({ id }) => id)
        .sort();
    const own = await found(fhirClient(admin.base, await user.token()), path);
    expect(own).toEqual(await found(admin, `${path}&patient=${prefix}-355`));
    expect(own.length).toBeGreaterThan((await found(admin, `Condition?patient=${prefix}-355`)).length);
  },
  400_000,
);
