import Sequencer from '@jest/test-sequencer';

const killsServers = ({ path }) => path.endsWith('/test/faults/crashes.test.ts');

/** The file that kills the run's servers begins last, and then waits for the files that are still running. */
export default class CrashesLast extends Sequencer {
  async sort(tests) {
    return (await super.sort(tests)).toSorted((a, b) => killsServers(a) - killsServers(b));
  }
}
