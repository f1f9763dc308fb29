import { breakingChanges } from './compare.js';
import { declaredInterfaces, DESCRIBE_TIMEOUT_MS, observedInterfaces } from './describe-checkout.js';
import { readRecord, recordedReleases } from './records.js';

describe.each([
  ['declared', declaredInterfaces, ['routes', 'settings', 'commands', 'file-formats', 'nest-exports']],
  ['observed', observedInterfaces, ['exchanges', 'runs']],
])('%s interfaces', (_kind, describeToday, parts) => {
  let today;
  beforeAll(async () => (today = await describeToday()), DESCRIBE_TIMEOUT_MS);

  const cases = recordedReleases().flatMap((release) => parts.map((part) => [part, release]));
  test.each(cases)('the %s of release %s still hold', (part, release) => {
    expect(breakingChanges(readRecord(release, part), today[part], part)).toEqual([]);
  });
});
