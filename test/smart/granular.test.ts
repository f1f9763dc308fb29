import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { allPages, fhirClient, keyOf, publicData, resourcesOf, unique } from '../support/index.js';
import { openPractice } from './practice.js';

const inferno = publicData('inferno-us-core');
const [CORE, US_CORE] = ['http://terminology.hl7.org/CodeSystem', 'http://hl7.org/fhir/us/core/CodeSystem'];
const LAUNCHES = [
  {
    Condition: [`${CORE}/condition-category|encounter-diagnosis`, `${US_CORE}/condition-category|health-concern`],
    Observation: [`${CORE}/observation-category|laboratory`, `${CORE}/observation-category|social-history`],
  },
  {
    Condition: [`${CORE}/condition-category|problem-list-item`],
    Observation: [
      `${CORE}/observation-category|vital-signs`,
      `${CORE}/observation-category|survey`,
      `${US_CORE}/us-core-category|sdoh`,
    ],
  },
];

inferno.test(
  "items 54, 55, 56: granular scopes give exactly the in-scope part of Inferno's Patient/355",
  async () => {
    const practice = await openPractice();
    // Ids are shared between tenants, so each suite gives this patient its own.
    const patient = unique('p355');
    const text = readFileSync(join(inferno.path, 'uscore_bundle_patient_355.json'), 'utf8')
      .replace('"id": "355"', `"id": "${patient}"`)
      .replace('"Patient/355"', `"Patient/${patient}"`);
    const { status, body } = await fhirClient(practice.base, practice.api.token).post('', text);
    expect(status).toBe(200);
    const loaded = JSON.parse(text).entry.map(({ resource }, at) => ({
      ...resource,
      id: body.entry[at].response.location.split('/').at(-3),
    }));
    const [app, user] = [await practice.register(), await practice.user(['patient'], { patientIds: [patient] })];

    for (const granted of LAUNCHES) {
      const scope = Object.entries(granted)
        .flatMap(([type, values]) => values.map((value) => `patient/${type}.rs?category=${value}`))
        .join(' ');
      const tokens = await app.launch(user, { scope });
      expect(tokens.scope).toBe(scope);
      const fhir = practice.fhir(tokens);
      const found = async (path) => (await allPages(fhir, path)).flatMap(resourcesOf).map(keyOf).sort();

      for (const [type, values] of Object.entries(granted)) {
        const all = loaded.filter(({ resourceType }) => resourceType === type);
        const under = (wanted) =>
          all
            .filter(({ category = [] }) =>
              category.some(({ coding }) => coding.some(({ system, code }) => wanted.includes(`${system}|${code}`))),
            )
            .map(keyOf)
            .sort();
        const [inScope, outside] = [under(values), all.map(keyOf).filter((key) => !under(values).includes(key))];
        expect([inScope.length > 0, outside.length > 0]).toEqual([true, true]);

        expect(await found(`${type}?patient=${patient}&_count=40`)).toEqual(inScope);
        const posted = await fhir.post(`${type}/_search`, `patient=${patient}&_count=500`, {
          'content-type': 'application/x-www-form-urlencoded',
        });
        expect(resourcesOf(posted.body).map(keyOf).sort()).toEqual(inScope);
        for (const value of values)
          expect(await found(`${type}?patient=${patient}&category=${value}`)).toEqual(under([value]));
        const reads = [await fhir.get(inScope[0]), await fhir.get(outside[0])];
        expect(reads.map((read) => [read.status, read.body.resourceType])).toEqual([
          [200, type],
          [404, 'OperationOutcome'],
        ]);
      }
    }
  },
  240_000,
);
