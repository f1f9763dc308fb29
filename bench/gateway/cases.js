// What is compared with what, and the target for each.
import { setTimeout as sleep } from 'node:timers/promises';
import { TENANT_TAG_SYSTEM } from '#access';
import { freePort } from '#local-stack';
import { createUser, serve, stack, startProcess } from '../rig.js';
import { load, sideBySide } from './load.js';
import { populate } from './population.js';
import { PAGE_SIZE, patientId, storeRecords } from './records.js';

export const TENANT = 'bench-speed';
const KINDS = ['keycloak', 'smart'];
const SMALL = { users: 10, grants: 1000, auditRecords: 100_000 };
const READ = { name: 'read', path: `/fhir/Patient/${patientId(TENANT)}` };
const PAGE = { name: 'page', path: `/fhir/Observation?patient=${patientId(TENANT)}&_count=${PAGE_SIZE}` };

async function startScript(name, argument, env) {
  const port = await freePort();
  return startProcess([`bench/gateway/${name}.js`, port, argument], `http://127.0.0.1:${port}`, { env });
}

async function startGateway(fhirUrl, times = 1) {
  const users = [];
  while (users.length < SMALL.users * times) users.push(await createUser(TENANT, 'practitioner'));
  // Requests are still counted against the limit.
  const server = await serve(fhirUrl, { CHARTGATE_RATE_LIMIT: '100000000' });
  const size = { users, grants: SMALL.grants * times, auditRecords: SMALL.auditRecords * times };
  const { tokens, countAudited } = await populate(server, TENANT, size);
  /** One target for each kind of token. */
  async function targets(...works) {
    const all = await tokens();
    const asking = (token) => works.map(({ path }) => ({ path, headers: { authorization: `Bearer ${token}` } }));
    return KINDS.map((kind) => ({ server, requests: all[kind].flatMap(asking) }));
  }
  const auditAlone = once(() => startScript('audited-pass-through', new URL(fhirUrl).origin, server.env));
  return { server, targets, countAudited, auditAlone };
}

/** The request that the gateway makes for this work, with the same headers. */
function straight(server, work) {
  const tag = work === PAGE ? `&_tag=${encodeURIComponent(`${TENANT_TAG_SYSTEM}|${TENANT}`)}` : '';
  const headers = { accept: 'application/fhir+json', 'accept-encoding': 'gzip', 'cache-control': 'no-cache' };
  return { server, requests: [{ path: work.path + tag, headers }] };
}

function share(name, token, baseline, gateway, target) {
  const value = gateway.perSecond / baseline.perSecond;
  return { name, token, baseline, gateway, measure: 'share', value, target, met: target && value >= target };
}

function added(name, token, baseline, gateway, target) {
  const value = gateway.medianMs - baseline.medianMs;
  return { name, token, baseline, gateway, measure: 'addedMs', value, target, met: target && value <= target };
}

function once(start) {
  let started;
  return () => (started ??= start());
}

const fixedUpstream = once(() => startScript('fixed-upstream', TENANT));
const onFixed = once(async () => startGateway(`${(await fixedUpstream()).url}/fhir`));
const onHapi = once(() => storeRecords(stack.fhirUrl, TENANT).then(() => startGateway(stack.fhirUrl)));
const hapi = { url: stack.fhirUrl };

/** Runs the baseline, a proxy that only audits, and the gateway with each kind of token. Only those have a target. */
async function* compare(name, judge, target, baseline, gateway, work, options) {
  const targets = [baseline, straight(await gateway.auditAlone(), work), ...(await gateway.targets(work))];
  const [base, audited, ...runs] = await sideBySide(targets, options);
  yield judge(`${name} ${work.name}, audit alone`, 'none', base, audited);
  yield* runs.map((run, n) => judge(`${name} ${work.name}`, KINDS[n], base, run, target));
}

async function* fixed(options) {
  const [gateway, server] = [await onFixed(), await startScript('pass-through', (await fixedUpstream()).url)];
  yield* compare('fixed', share, 0.5, { server, requests: [{ path: READ.path }] }, gateway, READ, options);
  yield* compare('fixed', share, 0.3, { server, requests: [{ path: PAGE.path }] }, gateway, PAGE, options);
}

async function* real(options) {
  const gateway = await onHapi();
  for (const work of [READ, PAGE]) {
    // HAPI answers few requests a second, so its JVM and the gateway's V8 take long to compile what they run.
    for (const target of await gateway.targets(work))
      await load(target, { ...options, seconds: options.warmUpSeconds * 3 });
    // A run of the usual length would be three pages a connection.
    const longer = { ...options, seconds: options.seconds * 3 };
    yield* compare('HAPI', share, 0.85, straight(hapi, work), gateway, work, longer);
  }
}

async function* latency(options) {
  const seconds = options.seconds / 3;
  const gentle = { ...options, connections: 1, seconds, warmUpSeconds: seconds, pause: () => sleep(5) };
  for (const [name, server, gateway] of [
    ['latency, fixed', await fixedUpstream(), await onFixed()],
    ['latency, HAPI', hapi, await onHapi()],
  ])
    for (const work of [READ, PAGE]) yield* compare(name, added, 3, straight(server, work), gateway, work, gentle);
}

async function* scale(options) {
  // A new small gateway, since the other cases have lengthened the first one's trail.
  const fhirUrl = `${(await fixedUpstream()).url}/fhir`;
  const [small, large] = [await startGateway(fhirUrl), await startGateway(fhirUrl, 10)];
  const [few, all] = [await small.targets(READ), await large.targets(READ)];
  // Every tenth token, which for grants is also those of every tenth user.
  const asFew = all.map(({ server, requests }) => ({ server, requests: requests.filter((_, n) => n % 10 === 0) }));
  const runs = await sideBySide([...few, ...asFew, ...all], options);
  yield* KINDS.map((kind, n) => share('ten times the data', kind, runs[n], runs[n + 2], 0.9));
  // Each caller's account and grant are read again every so often, which is what bounds a revocation.
  yield* KINDS.map((kind, n) => share('and ten times the callers', kind, runs[n], runs[n + 4]));
}

/** Reads and pages, with both kinds of token, on 500 connections. Each answer must have its audit record. */
async function* soak({ soakMinutes, signal }) {
  const { server, targets, countAudited } = await startGateway(`${(await fixedUpstream()).url}/fhir`);
  const tenths = [];
  let requests = 0;
  while (tenths.length < 10) {
    const mixed = { server, requests: (await targets(READ, PAGE)).flatMap((target) => target.requests) };
    const run = await load(mixed, { connections: 500, seconds: soakMinutes * 6, signal });
    requests += run.requests;
    tenths.push({ ...run, megabytes: server.megabytes() });
  }
  const [audited, value] = [await countAudited(), server.peakMegabytes()];
  if (audited !== requests) throw new Error(`${requests} answers have ${audited} audit records`);
  const name = `500 connections for ${soakMinutes} min`;
  yield {
    name,
    token: 'both',
    gateway: tenths.at(-1),
    tenths,
    measure: 'peakMegabytes',
    value,
    target: 400,
    met: value < 400,
  };
}

export const CASES = { fixed, hapi: real, latency, scale, soak };
