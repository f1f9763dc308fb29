import { once } from 'node:events';
import { Socket } from 'node:net';
import { callerOf } from './caller.js';

const signalOn = (socket) => callerOf({ principal: {}, socket, headers: {}, routeOptions: {} }).signal;

test("a hang-up stops each of that connection's requests, and no other's", async () => {
  const [leaving, staying] = [new Socket(), new Socket()];
  const signals = [signalOn(leaving), signalOn(leaving), signalOn(staying)];
  expect(signals.map(({ aborted }) => aborted)).toEqual([false, false, false]);
  leaving.destroy();
  signals.push(signalOn(leaving));
  await once(leaving, 'close');
  expect(signals.map(({ aborted }) => aborted)).toEqual([true, true, false, true]);
});
