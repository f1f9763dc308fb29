/** Runs when the test file ends, last in first out, whether or not its tests passed. See environment.js. */
export const afterSuite = (task: () => unknown) => void globalThis.suiteTasks.push(task);
