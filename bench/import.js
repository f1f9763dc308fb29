// Matching time, import speed against posting straight to HAPI, and the gateway's memory as an import grows tenfold.
// Usage: npm run -s bench:import [-- matching|speed|memory], on a running local stack. `speed` leaves its data there.
import { randomUUID } from 'node:crypto';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { TENANT_TAG_SYSTEM } from '#access';
import { importSettings } from '#gateway/features/imports/import.settings.js';
import { loadSettingGroup } from '#gateway/platform/settings/read-settings.js';
import { PatientIndex, profileOf } from '#migration';
import { observation, startGeneratedServer } from './generated-server.js';
import { chartgate, cleanUp, createTenant, createUser, machine, scratchFolder, seconds, serve, stack } from './rig.js';

const settings = loadSettingGroup(importSettings);
const tenant = `bench-import-${process.pid}`;
const word = (n) => (Math.imul(n + 1, 2_654_435_761) >>> 0).toString(26).replace(/\d/g, (digit) => 'qrstuvwxyz'[digit]);

const patient = (n, id = `p${n}`) => ({
  resourceType: 'Patient',
  id,
  name: [{ family: word(n % 5000), given: [word(n % 701)] }],
  birthDate: new Date(Date.UTC(1935, 0, 1 + ((n * 7919) % 32_000))).toISOString().slice(0, 10),
  identifier: [{ system: 'http://hl7.org/fhir/sid/us-ssn', value: String(900_000_001 + n * 37) }],
  address: [{ line: [`${n} ${word(n % 3000)} Street`], city: word(n % 200) }],
});

/** One patient to 49 observations. */
function records(count, prefix = '') {
  const patients = Array.from({ length: count / 50 }, (_, n) => patient(n, `${prefix}p${n}`));
  const observations = Array.from({ length: count - patients.length }, (_, n) => ({
    ...observation(n, `Patient/${patients[Math.floor(n / 49)].id}`),
    id: `${prefix}o${n}`,
  }));
  return [...patients, ...observations];
}

async function importAll(gateway, signIn, count, source) {
  const file = join(scratchFolder(), 'records.ndjson');
  writeFileSync(
    file,
    records(count)
      .map((resource) => JSON.stringify(resource))
      .join('\n'),
  );
  const token = await signIn();
  return seconds(() => chartgate(['import', file, '--source', source], gateway, token));
}

async function matching() {
  const [index, kinds] = [new PatientIndex(settings), {}];
  const time = await seconds(() => {
    for (let n = 0; n < 100_000; n++) index.add(n, profileOf(patient(n)));
    for (let n = 50_000; n < 150_000; n++) {
      const { kind } = index.match(profileOf(patient(n)));
      kinds[kind] = (kinds[kind] ?? 0) + 1;
    }
  });
  console.log(`100,000 against 100,000, of whom half are the same: ${time.toFixed(1)} s, ${JSON.stringify(kinds)}.`);
}

async function speed(signIn) {
  const count = 10_000;
  const postAll = async (all) => {
    const meta = { tag: [{ system: TENANT_TAG_SYSTEM, code: `${tenant}-plain` }] };
    for (let first = 0; first < all.length; first += settings.batchSize) {
      const entry = all.slice(first, first + settings.batchSize).map((resource) => ({
        resource: { ...resource, meta },
        request: { method: 'PUT', url: `${resource.resourceType}/${resource.id}` },
      }));
      const headers = { 'content-type': 'application/fhir+json', prefer: 'return=minimal' };
      const response = await fetch(stack.fhirUrl, {
        method: 'POST',
        headers,
        body: JSON.stringify({ resourceType: 'Bundle', type: 'transaction', entry }),
      });
      if (!response.ok || !(await response.json()).entry) throw new Error(`HAPI answered ${response.status}`);
    }
  };
  await postAll(records(1000, randomUUID()));
  const plain = await seconds(() => postAll(records(count, randomUUID())));
  const imported = await importAll(await serve(stack.fhirUrl), signIn, count, 'speed');
  console.log(
    `${count} resources: straight to HAPI ${plain.toFixed(1)} s, the whole command ${imported.toFixed(1)} s: ${Math.round((100 * plain) / imported)}% of its rate.`,
  );
}

async function memory(signIn) {
  for (const count of [10_000, 100_000]) {
    const gateway = await serve(await startGeneratedServer(tenant, 0));
    const time = await importAll(gateway, signIn, count, 'memory');
    console.log(`${count} resources: peak ${gateway.peakMegabytes()} MB, in ${time.toFixed(0)} s.`);
  }
}

try {
  const { token: signIn } = await createUser(await createTenant(tenant), 'admin');
  for (const part of [matching, speed, memory]) if ((process.argv[2] ?? part.name) === part.name) await part(signIn);
  console.log(machine());
} finally {
  await cleanUp();
}
