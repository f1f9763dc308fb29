import { jest } from '@jest/globals';
import { UserIndex } from './user-index.js';

afterEach(() => jest.restoreAllMocks());

// `changed` is what the feed of admin events says. With them off, it does not know.
test.each([
  { members: 100, seconds: 299, changed: [], reads: 1 },
  { members: 100, seconds: 301, changed: [], reads: 2 },
  { members: 99, seconds: 0, changed: [], reads: 2 },
  { members: 100, seconds: 0, changed: undefined, reads: 2 },
])(
  'a list of $members, used twice in $seconds s with the changes $changed, is read $reads times',
  async ({ members, seconds, changed, reads }) => {
    const list = jest.fn(async () => Array.from({ length: members }, (_, at) => ({ id: `u${at}` })));
    const index = new UserIndex({ roles: [] }, { next: async () => changed }, { list }, {});
    const clock = jest.spyOn(performance, 'now').mockReturnValue(0);
    await index.membersOf('north');
    clock.mockReturnValue(seconds * 1000);
    expect(await index.membersOf('north')).toHaveLength(members);
    expect(list).toHaveBeenCalledTimes(reads);
  },
);
