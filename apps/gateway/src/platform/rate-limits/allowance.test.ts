import { RateLimiterMemory } from 'rate-limiter-flexible';
import { Allowance } from './allowance.js';

const counter = (points: number, duration = 60) => new RateLimiterMemory({ points, duration });

/** Makes the requests all at once, over the processes in turn, and says how many were served. */
async function served(processes: Allowance[], requests: number, key = 'ann') {
  const outcomes = await Promise.allSettled(
    Array.from({ length: requests }, async (_, n) => processes[n % processes.length].spend(key)),
  );
  for (const { reason } of outcomes) if (reason) expect(reason.status).toBe(429);
  return outcomes.filter(({ status }) => status === 'fulfilled').length;
}

test.each([
  [1, 1],
  [7, 3],
  [2501, 1],
  [3002, 4],
])('a limit of %i is met exactly by %i busy processes, for each caller', async (limit, count) => {
  const shared = counter(limit);
  const processes = Array.from({ length: count }, () => new Allowance(limit, 'requests', [shared]));
  expect([await served(processes, limit + 20), await served(processes, 1, 'ben')]).toEqual([limit, 1]);
});

test('only one request in a thousandth of the limit waits for the counter', async () => {
  const allowance = new Allowance(60_000, 'requests', [counter(60_000)]);
  let waits = 0;
  for (let n = 0; n < 600; n++) await allowance.spend('ann')?.then(() => waits++);
  expect(waits).toBe(10);
});

test('a refused caller is served again when the window ends', async () => {
  const processes = [new Allowance(2, 'requests', [counter(2, 0.2)])];
  expect(await served(processes, 3)).toBe(2);
  await new Promise((resolve) => setTimeout(resolve, 250));
  expect(await served(processes, 3)).toBe(2);
});
