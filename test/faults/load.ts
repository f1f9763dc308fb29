import { randomUUID } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { runExport } from '../exports/jobs.js';
import { observation } from '../fhir/clinic.js';
import { openPractice } from '../smart/practice.js';
import {
  allPages,
  eventually,
  hapi,
  httpClient,
  keyOf,
  resourcesOf,
  runCli,
  sql,
  tempFolder,
} from '../support/index.js';

/** Well over every wait that the gateway is given here, and far below those of TCP. */
const HANG_MS = 40_000;
const PAUSE_MS = 150;

/** A status of 0 is a connection that was refused or cut. */
type Outcome = { step; id: string; ended: number; status: number | 'hung'; text: string; retryAfter?: string | null };

async function attempt(url: string, step): Promise<Outcome> {
  const [id, signal] = [randomUUID(), AbortSignal.timeout(HANG_MS)];
  try {
    const response = await fetch(`${url}/${step.path}`, {
      signal,
      method: step.writes ? 'POST' : 'GET',
      body: step.writes && JSON.stringify(observation(step.writes, 'laboratory', { valueString: id })),
      headers: { authorization: `Bearer ${step.token}`, 'content-type': 'application/fhir+json', 'x-request-id': id },
    });
    const { status, headers } = response;
    const text = await response.text();
    return { step, id, ended: performance.now(), status, text, retryAfter: headers.get('retry-after') };
  } catch {
    return { step, id, ended: performance.now(), status: signal.aborted ? 'hung' : 0, text: '' };
  }
}

const succeeded = ({ status }: Outcome) => status === 200 || status === 201;
const refused = ({ status }: Outcome) => status === 403 || status === 404;
const isRight = (outcome: Outcome) => (outcome.step.forbidden ? refused(outcome) : succeeded(outcome));
const brief = ({ step, status, text }: Outcome) => `${step.name}: ${status} ${text.slice(0, 200)}`;

/** A practice whose gateway can be put under a mixed load while something goes wrong. */
export async function openLoadedPractice(env = {}) {
  const practice = await openPractice({
    CHARTGATE_STORAGE_DIR: tempFolder(),
    CHARTGATE_ACCOUNT_CHECK_SECONDS: '5',
    ...env,
  });
  const { url, ann, ben, zed, doctor, asAnn, gateway } = practice;
  const databaseUrl = gateway.env.CHARTGATE_DATABASE_URL!;
  const app = await practice.register();
  const { access_token: appToken } = await app.launch(doctor, {
    patient: ann.id,
    scope: 'launch/patient patient/*.cruds',
  });

  /** Each caller may have Ann's chart, and must never see an id from the charts in `hidden`. */
  async function steps() {
    const callers = [
      { who: 'doctor', token: await doctor.token(), hidden: [zed], mayWrite: true },
      { who: 'patient', token: await asAnn.token(), hidden: [ben, zed], mayWrite: false },
      { who: 'app', token: appToken, hidden: [ben, zed], mayWrite: true },
    ];
    return callers.flatMap(({ who, token, hidden, mayWrite }) =>
      [
        { name: 'reads', path: `fhir/${keyOf(ann.vital)}`, shows: ann.vital },
        { name: 'searches', path: 'fhir/Condition', shows: ann.condition },
        { name: 'writes', path: 'fhir/Observation', writes: ann.patient, forbidden: !mayWrite },
        ...hidden.map((other) => ({
          name: 'reads another chart',
          path: `fhir/${keyOf(other.vital)}`,
          forbidden: true,
        })),
      ].map((step) => ({ ...step, name: `${who} ${step.name}`, token, secrets: hidden.map(({ id }) => id) })),
    );
  }

  async function expectSound(outcomes: Outcome[], failures: number[], since: Date) {
    const none = (what: string, wrong: (outcome: Outcome) => unknown) =>
      expect({ [what]: [...new Set(outcomes.filter(wrong).map(brief))] }).toEqual({ [what]: [] });
    none(
      'released',
      (one) => (one.step.forbidden && succeeded(one)) || one.step.secrets.some((id) => one.text.includes(id)),
    );
    none('hung', ({ status }) => status === 'hung');
    none('unexpected', (one) => !isRight(one) && !failures.includes(one.status as number));
    none('without Retry-After', ({ status, retryAfter }) => status === 503 && !retryAfter);
    none(
      'incomplete',
      (one) => one.status === 200 && !JSON.stringify(JSON.parse(one.text)).includes(one.step.shows.id),
    );

    const query = 'select request_id, outcome, resources from audit_records where request_id = any($1)';
    const records = Map.groupBy(await sql(databaseUrl, query, [outcomes.map(({ id }) => id)]), (row) => row.request_id);
    const isRecorded = ({ id }: Outcome, outcome: string, resource?) =>
      records.get(id)?.some((row) => row.outcome === outcome && (!resource || row.resources.includes(keyOf(resource))));
    none('not audited', (one) => succeeded(one) && !isRecorded(one, 'allowed', one.step.shows ?? JSON.parse(one.text)));
    none('refused, not audited', (one) => refused(one) && !isRecorded(one, 'denied'));

    // The time also keeps HAPI from repeating an earlier search from its copy.
    const pages = await allPages(
      hapi,
      `Observation?patient=${ann.id}&_count=200&_lastUpdated=ge${since.toISOString()}`,
    );
    const stored = new Set(pages.flatMap(resourcesOf).map(({ valueString }) => valueString));
    none('lost', ({ id, status }) => status === 201 && !stored.has(id));
    none('written unasked', (one) => stored.has(one.id) && (one.step.forbidden || !isRecorded(one, 'pending')));
  }

  /**
   * Runs `fault` under load, waits until every kind of request is answered rightly again, and checks all that was
   * answered. `failures` are the statuses that the fault may cause; `felt` waits until each allowed kind
   * has had the first of them.
   */
  async function underLoad(failures: number[], fault: (felt: () => Promise<void>) => Promise<unknown>) {
    const [outcomes, all, start] = [[] as Outcome[], await steps(), new Date(Date.now() - 1000)];
    let running = true;
    const loops = all.map(async (step) => {
      for (; running; await sleep(PAUSE_MS)) outcomes.push(await attempt(url, step));
    });
    const untilEach = (wanted: typeof all, holds: (outcome: Outcome) => boolean, since = performance.now()) =>
      eventually(() => {
        const lastOf = (step) => outcomes.findLast((one) => one.step === step) ?? { step, text: '' };
        const waiting = wanted.filter(
          (step) => !outcomes.some((one) => one.step === step && one.ended > since && holds(one)),
        );
        expect(waiting.map(lastOf).map(brief)).toEqual([]);
      }, 60);
    const allowed = all.filter(({ forbidden }) => !forbidden);
    try {
      await untilEach(all, isRight);
      await fault(() => untilEach(allowed, ({ status }) => status === failures[0]));
      await untilEach(all, isRight);
    } finally {
      running = false;
      await Promise.all(loops);
    }
    await expectSound(outcomes, failures, start);
    await eventually(async () => expect((await httpClient(url).get('health/ready')).status).toBe(200));
  }

  const expectJobsToRun = async () => runExport(await practice.apiOf(doctor), { resourceTypes: ['Patient'] });
  const verifyTrail = () => runCli(['audit', 'verify'], { env: gateway.env });
  return { ...practice, appToken, underLoad, expectJobsToRun, verifyTrail };
}
