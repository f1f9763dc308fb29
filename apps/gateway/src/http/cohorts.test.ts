import { setImmediate as nextTurn } from 'node:timers/promises';
import { Cohorts } from './cohorts.js';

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
