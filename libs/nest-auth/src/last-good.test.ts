import { setTimeout as sleep } from 'node:timers/promises';
import { LastGood } from './last-good.js';

function source(options) {
  const state = { loads: 0, down: false };
  const load = async () => {
    const value = ++state.loads;
    await sleep(5);
    if (state.down) throw new Error('down');
    return value;
  };
  return { state, cache: new LastGood(load, { freshMs: 60_000, graceMs: 0, minIntervalMs: 0, ...options }) };
}

test('a burst shares one load', async () => {
  const { cache } = source({});
  expect([...(await Promise.all([cache.get(), cache.get()])), await cache.get()]).toEqual([1, 1, 1]);
});

test('a load that began before a change is not served after it', async () => {
  const { cache } = source({});
  const early = cache.get();
  await sleep(2);
  cache.forget();
  expect([await cache.get(), await early, await cache.get()]).toEqual([2, 1, 2]);
});

test('the last good value serves through the grace period, and no longer', async () => {
  for (const [graceMs, expected] of [
    [60_000, 1],
    [0, 'down'],
  ]) {
    const { cache, state } = source({ freshMs: 0, graceMs });
    await cache.get();
    state.down = true;
    expect(await cache.get().catch(({ message }) => message)).toBe(expected);
  }
});

test('a value that is known to have changed gets no grace', async () => {
  const { cache, state } = source({ graceMs: 60_000 });
  await cache.get();
  state.down = true;
  cache.forget();
  await expect(cache.get()).rejects.toThrow('down');
});
