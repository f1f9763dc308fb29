import { Client } from 'undici';

/** Sends one request and counts the reply's bytes. It does no more, since it shares the cores with what it measures. */
function send(client, path, headers) {
  return new Promise((resolve, reject) => {
    const reply = { status: 0, bytes: 0 };
    client.dispatch(
      { method: 'GET', path, headers },
      {
        onRequestStart() {},
        onResponseStart: (_controller, status) => void (reply.status = status),
        onResponseData: (_controller, chunk) => void (reply.bytes += chunk.length),
        onResponseEnd: () => resolve(reply),
        onResponseError: (_controller, error) => reject(error),
      },
    );
  });
}

/**
 * Keeps one request under way on each connection for a time. Any answer but a 200 ends the run, so that a refusal is
 * never counted as work done.
 * @param target `requests` are taken in turn.
 */
export async function load({ server, requests }, { connections, seconds, pause, signal }) {
  const clients = Array.from({ length: connections }, () => new Client(new URL(server.url).origin));
  const [times, start, cpuBefore] = [[], performance.now(), server.cpuSeconds?.()];
  let [sent, bytes] = [0, 0];
  async function keepAsking(client) {
    while (performance.now() - start < seconds * 1000) {
      signal.throwIfAborted();
      const [{ path, headers }, sentAt] = [requests[sent++ % requests.length], performance.now()];
      const reply = await send(client, path, headers);
      if (reply.status !== 200) throw new Error(`${server.url} answered ${path} with ${reply.status}`);
      times.push(performance.now() - sentAt);
      bytes += reply.bytes;
      await pause?.();
    }
  }
  await Promise.all(clients.map(keepAsking)).finally(() => Promise.all(clients.map((client) => client.destroy())));
  const sorted = Float64Array.from(times).sort();
  return {
    requests: times.length,
    perSecond: (times.length * 1000) / (performance.now() - start),
    medianMs: sorted[Math.floor(sorted.length / 2)],
    p99Ms: sorted[Math.floor(sorted.length * 0.99)],
    bytes: bytes / times.length,
    cpuMicroseconds: server.cpuSeconds && ((server.cpuSeconds() - cpuBefore) * 1e6) / times.length,
  };
}

const median = (values) => values.toSorted((a, b) => a - b)[Math.floor(values.length / 2)];

/** Warms each target up, then runs them in turn for some rounds, so that drift hits all alike. Gives the medians. */
export async function sideBySide(targets, { rounds, warmUpSeconds, ...options }) {
  for (const target of targets) await load(target, { ...options, seconds: warmUpSeconds });
  const runs = targets.map(() => []);
  for (let round = 0; round < rounds; round++)
    for (const [index, target] of targets.entries()) runs[index].push(await load(target, options));
  return runs.map((all) => ({
    ...Object.fromEntries(Object.keys(all[0]).map((key) => [key, median(all.map((run) => run[key]))])),
    range: [Math.min, Math.max].map((pick) => pick(...all.map(({ perSecond }) => perSecond))),
  }));
}
