// Export speed against a plain script that pages the same data, and the gateway's memory as an export grows tenfold.
// Usage: npm run -s bench:export [-- speed|memory], on a running local stack.
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { TENANT_TAG_SYSTEM } from '#access';
import { load, OBSERVATIONS_EACH, PATIENTS, TENANT } from './clinical/load.js';
import { startGeneratedServer } from './generated-server.js';
import { chartgate, cleanUp, createTenant, createUser, machine, scratchFolder, seconds, serve, stack } from './rig.js';

const ROUNDS = 3;
const median = (values) => values.toSorted((a, b) => a - b)[Math.floor(values.length / 2)];

async function pagePlainly() {
  let count = 0;
  for (let url = `${stack.fhirUrl}/Observation?_tag=${TENANT_TAG_SYSTEM}|${TENANT}&_count=1000`; url;) {
    const { entry, link } = await (await fetch(url, { headers: { 'cache-control': 'no-cache' } })).json();
    count += entry.map(({ resource }) => JSON.stringify(resource)).length;
    url = link.find(({ relation }) => relation === 'next')?.url;
  }
  if (count !== PATIENTS * OBSERVATIONS_EACH) throw new Error(`The plain script read ${count}`);
}

/** From kick-off until the job has completed. Gives the times of the reads made meanwhile. */
async function exportAll({ url }, token) {
  const call = async (path, body) =>
    (
      await fetch(`${url}/api/${path}`, {
        method: body ? 'POST' : 'GET',
        body: JSON.stringify(body),
        headers: { authorization: `Bearer ${token}`, 'content-type': 'application/json' },
      })
    ).json();
  const waits = [];
  let job = await call('exports', { resourceTypes: ['Observation'], format: 'ndjson' });
  while (job.status === 'pending' || job.status === 'in-progress') {
    await sleep(250);
    waits.push(await seconds(async () => (job = await call(`exports/${job.id}`))));
  }
  if (job.status !== 'completed') throw new Error(JSON.stringify(job));
  return waits;
}

async function speed(signIn) {
  await load(stack.fhirUrl);
  const gateway = await serve(stack.fhirUrl);
  const [plain, exported, waits] = [[], [], []];
  for (let round = 0; round < ROUNDS; round++) {
    const token = await signIn();
    plain.push(await seconds(pagePlainly));
    exported.push(await seconds(async () => waits.push(...(await exportAll(gateway, token)))));
  }
  console.log(
    `Plain script ${median(plain).toFixed(1)} s, export ${median(exported).toFixed(1)} s: ${Math.round((100 * median(plain)) / median(exported))}% of its rate.`,
  );
  console.log(
    `A status request meanwhile: median ${Math.round(median(waits) * 1000)} ms, longest ${Math.round(Math.max(...waits) * 1000)} ms.`,
  );
}

async function memory(signIn) {
  for (const size of [50_000, 500_000]) {
    const gateway = await serve(await startGeneratedServer(TENANT, size));
    await chartgate(['export', '--type', 'Observation', '-o', join(scratchFolder(), 'out')], gateway, await signIn());
    console.log(`${size} resources, exported and downloaded: peak ${gateway.peakMegabytes()} MB.`);
  }
}

try {
  const { token: signIn } = await createUser(await createTenant(TENANT), 'practitioner');
  for (const part of [speed, memory]) if ((process.argv[2] ?? part.name) === part.name) await part(signIn);
  console.log(machine());
} finally {
  await cleanUp();
}
