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
  return { server, targets, countAudited };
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

function once(start) {
  let started;
  return () => (started ??= start());
}

const fixedUpstream = once(() => startScript('fixed-upstream', TENANT));
const onFixed = once(async () => startGateway(`${(await fixedUpstream()).url}/fhir`));
const onHapi = once(() => storeRecords(stack.fhirUrl, TENANT).then(() => startGateway(stack.fhirUrl)));
const hapi = { url: stack.fhirUrl };

async function* fixed(options) {
  const [gateway, { url }] = [await onFixed(), await fixedUpstream()];
  const proxies = [
    await startScript('pass-through', url),
    await startScript('audited-pass-through', url, gateway.server.env),
  ];
  for (const [work, target] of [
    [READ, 0.5],
    [PAGE, 0.3],
  ]) {
    const passing = proxies.map((server) => ({ server, requests: [{ path: work.path }] }));
    const [baseline, audited, ...runs] = await sideBySide([...passing, ...(await gateway.targets(work))], options);
    yield share(`fixed ${work.name}, audit alone`, 'none', baseline, audited);
    yield* runs.map((run, n) => share(`fixed ${work.name}`, KINDS[n], baseline, run, target));
  }
}

async function* real(options) {
  const gateway = await onHapi();
  for (const work of [READ, PAGE]) {
    // The JVM speeds up for a long time as it compiles.
    await load(straight(hapi, work), { ...options, seconds: options.warmUpSeconds * 6 });
    const [baseline, ...runs] = await sideBySide([straight(hapi, work), ...(await gateway.targets(work))], options);
    yield* runs.map((run, n) => share(`HAPI ${work.name}`, KINDS[n], baseline, run, 0.85));
  }
}

async function* latency(options) {
  const gentle = {
    ...options,
    connections: 1,
    seconds: options.seconds / 3,
    warmUpSeconds: options.seconds / 3,
    pause: () => sleep(5),
  };
  for (const [name, server, gateway] of [
    ['fixed', await fixedUpstream(), await onFixed()],
    ['HAPI', hapi, await onHapi()],
  ]) {
    for (const work of [READ, PAGE]) {
      const [baseline, ...runs] = await sideBySide([straight(server, work), ...(await gateway.targets(work))], gentle);
      yield* runs.map((run, n) => {
        const value = run.medianMs - baseline.medianMs;
        return {
          name: `latency, ${name} ${work.name}`,
          token: KINDS[n],
          baseline,
          gateway: run,
          measure: 'addedMs',
          value,
          target: 3,
          met: value <= 3,
        };
      });
    }
  }
}

async function* scale(options) {
  // A new small gateway, since the other cases have lengthened the first one's trail.
  const fhirUrl = `${(await fixedUpstream()).url}/fhir`;
  const [small, large] = [await startGateway(fhirUrl), await startGateway(fhirUrl, 10)];
  const runs = await sideBySide([...(await small.targets(READ)), ...(await large.targets(READ))], options);
  yield* KINDS.map((kind, n) => share('ten times the data', kind, runs[n], runs[n + KINDS.length], 0.9));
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
    target: 250,
    met: value < 250,
  };
}

export const CASES = { fixed, hapi: real, latency, scale, soak };
