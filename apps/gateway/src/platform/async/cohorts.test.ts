import { setImmediate as nextTurn } from 'node:timers/promises';
import { jest } from '@jest/globals';
import { Cohorts } from './cohorts.js';

let now = 0;
beforeEach(() => jest.spyOn(performance, 'now').mockImplementation(() => now));
afterEach(() => jest.restoreAllMocks());

test('work begins in order, a cohort a turn, and work that joins meanwhile begins once', async () => {
  const [cohorts, begun] = [new Cohorts(2), []];
  for (const name of 'abcd') cohorts.join(() => begun.push(name));
  cohorts.join(() => cohorts.join(() => begun.push('late')));
  const turns = [[...begun]];
  while (turns.length < 6) {
    await nextTurn();
    turns.push(begun.splice(0));
  }
  expect(turns).toEqual([[], ['a', 'b'], ['c', 'd'], [], ['late'], []]);
});

test('a turn that other work made long begins more', async () => {
  const cohorts = new Cohorts(2);
  for (let n = 0; n < 30; n++) cohorts.join(() => undefined);
  now += 100;
  await nextTurn();
  expect(cohorts.waiting).toBe(5);
  await nextTurn();
  expect(cohorts.waiting).toBe(3);
});
