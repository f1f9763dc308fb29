// Times the lists and the dashboard against the FHIR queries that they make, on a running local stack.
// Usage: npm run -s bench:clinical [-- PART-OF-A-ROUTE]. The first run loads a tenant, which later runs reuse.
import { availableParallelism, loadavg } from 'node:os';
import { addPastRecords } from '../past-records.js';
import { cleanUp, cleanUps, createTenant, createUser, serve, stack } from '../rig.js';
import { load, patientId, TENANT } from './load.js';
import { startStopwatch } from './stopwatch.js';

const [WARM_UP, SAMPLES, AUDIT_RECORDS] = [3, 9, 1_000_000];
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

async function measure(url, token, stopwatch) {
  const samples = [];
  for (let n = -WARM_UP; n < SAMPLES; n++) {
    stopwatch.take();
    const start = performance.now();
    const response = await fetch(url, { headers: { authorization: `Bearer ${token}` }, signal: interrupted.signal });
    const text = await response.text();
    const ms = performance.now() - start;
    if (!response.ok) throw new Error(`${url} gave ${response.status}: ${text}`);
    const { calls, busyMs } = stopwatch.take();
    if (n >= 0) samples.push({ ms, calls, busyMs, ratio: ms / busyMs });
  }
  const median = (key) => samples.map((sample) => sample[key]).sort((a, b) => a - b)[(SAMPLES - 1) / 2];
  return [median('calls'), median('busyMs').toFixed(0), median('ms').toFixed(0), median('ratio').toFixed(2)];
}

try {
  await load(stack.fhirUrl);
  process.once('SIGINT', () => interrupted.abort());
  const stopwatch = await startStopwatch(stack.fhirUrl);
  cleanUps.push(stopwatch.stop);
  const user = await createUser(await createTenant(TENANT), 'practitioner');
  const gateway = await serve(stopwatch.url);
  await addPastRecords(gateway, TENANT, AUDIT_RECORDS, [user]);
  const loadBefore = loadavg()[0];
  console.log('Route | Calls | Upstream, ms | Whole, ms | Ratio');
  for (const path of PATHS)
    console.log([path, ...(await measure(`${gateway.url}/api/${path}`, await user.token(), stopwatch))].join(' | '));
  console.log(
    `${availableParallelism()} cores; load ${loadBefore.toFixed(1)} before, ${loadavg()[0].toFixed(1)} after`,
  );
} finally {
  await cleanUp();
}
