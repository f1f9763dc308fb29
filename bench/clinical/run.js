// Times the lists and the dashboard against the FHIR queries that they make, on a running local stack.
// Usage: npm run -s bench:clinical [-- PART-OF-A-ROUTE]. The first run loads a tenant, which later runs reuse.
import { availableParallelism, loadavg } from 'node:os';
import { addPastRecords } from '../past-records.js';
import { cleanUp, createTenant, createUser, serve, stack } from '../rig.js';
import { load, patientId, TENANT } from './load.js';
import { Stopwatch, timeHttp, timePostgres } from './stopwatch.js';

const [WARM_UP_MS, SAMPLES, AUDIT_RECORDS] = [4000, 15, 1_000_000];
const PATHS = [
  'patients',
  'patients?page=200',
  'observations',
  'observations?page=200',
  'observations?category=laboratory&patientName=Given7',
  'conditions',
  'conditions?pageSize=10&page=200',
  'conditions?query=17',
  'medications',
  ...['vitals', 'labs', 'timeline'].map((part) => `patients/${patientId(7)}/${part}`),
  'dashboard/metrics',
  'dashboard/overview',
  'dashboard/alerts',
  'dashboard/alerts/all',
  'dashboard/activities',
  'dashboard/activities/all',
  'dashboard/activities/all?page=200',
].filter((path) => path.includes(process.argv[2] ?? ''));

const interrupted = new AbortController();

const [fhir, either] = [new Stopwatch(), new Stopwatch()];

async function sample(url, token) {
  for (const stopwatch of [fhir, either]) stopwatch.take();
  const start = performance.now();
  const response = await fetch(url, { headers: { authorization: `Bearer ${token}` }, signal: interrupted.signal });
  const text = await response.text();
  const ms = performance.now() - start;
  if (!response.ok) throw new Error(`${url} gave ${response.status}: ${text}`);
  const [{ calls, busyMs: fhirMs }, { busyMs: eitherMs }] = [fhir.take(), either.take()];
  return { calls, fhirMs, eitherMs, ms, toFhir: ms / fhirMs, toEither: ms / eitherMs };
}

async function measure(url, token) {
  for (const end = performance.now() + WARM_UP_MS; performance.now() < end;) await sample(url, token);
  const samples = [];
  while (samples.length < SAMPLES) samples.push(await sample(url, token));
  const median = (key) => samples.map((one) => one[key]).sort((a, b) => a - b)[(SAMPLES - 1) / 2];
  return Object.keys(samples[0]).map((key) => median(key).toFixed(key.startsWith('to') ? 2 : 0));
}

try {
  await load(stack.fhirUrl);
  process.once('SIGINT', () => interrupted.abort());
  const user = await createUser(await createTenant(TENANT), 'practitioner');
  const postgresUrl = await timePostgres(stack.postgresUrl, either);
  const gateway = await serve(await timeHttp(stack.fhirUrl, [fhir, either]), {}, postgresUrl);
  await addPastRecords(gateway, TENANT, AUDIT_RECORDS, [user]);
  const loadBefore = loadavg()[0];
  console.log('Route | Calls | FHIR server, ms | It or PostgreSQL, ms | Whole, ms | To FHIR | To both');
  for (const path of PATHS)
    console.log([path, ...(await measure(`${gateway.url}/api/${path}`, await user.token()))].join(' | '));
  console.log(
    `${availableParallelism()} cores; load ${loadBefore.toFixed(1)} before, ${loadavg()[0].toFixed(1)} after`,
  );
} finally {
  await cleanUp();
}
