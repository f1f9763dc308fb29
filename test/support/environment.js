import { TestEnvironment } from 'jest-environment-node';
import { markRunning } from './running-files.js';

/** Runs the `afterSuite` tasks once all of a file's own hooks have, so those can still use what the tasks remove. */
export default class StackEnvironment extends TestEnvironment {
  tasks = [];

  async setup() {
    await super.setup();
    this.global.suiteTasks = this.tasks;
    this.running = markRunning();
    this.global.otherTestFiles = this.running.others;
  }

  async teardown() {
    this.running?.end();
    await super.teardown();
  }

  async handleTestEvent({ name }) {
    if (name !== 'run_finish') return;
    while (this.tasks.length > 0) await this.tasks.pop()();
  }
}
