import { ChangeFeed } from './change-feed.js';

const event = (id, resourcePath = 'users/u0') => ({ id, resourcePath });
const many = Array.from({ length: 200 }, (_, index) => event(`m${index}`));

test.each(
  [
    ['nothing new', [event('a')], [event('a')], []],
    ['a user', [event('a')], [event('b', 'users/u1/groups/g'), event('a')], ['u1']],
    ['a slow change that commits behind a quick one', [event('a')], [event('a'), event('b', 'users/u1')], ['u1']],
    ['the first event of all', [], [event('a')], ['u0']],
    ['a client', [event('a')], [event('b', 'clients/c'), event('a')], []],
    ['a group', [event('a')], [event('b', 'groups/g'), event('a')], undefined],
    ['more than the window holds', [event('a')], many, undefined],
    ['events that were cleared', [event('a')], [], undefined],
    ['events without ids', [event(undefined)], [event(undefined)], undefined],
    ['events that are off', [], [], undefined, false],
  ].map(([name, before, after, changed, adminEventsEnabled = true]) => ({
    name,
    before,
    after,
    changed,
    adminEventsEnabled,
  })),
)('after $name, the changed users are $changed', async ({ before, after, changed, adminEventsEnabled }) => {
  const windows = [before, after];
  const realms = {
    getConfigEvents: async () => ({ adminEventsEnabled }),
    findAdminEvents: async () => windows.shift(),
  };
  const feed = new ChangeFeed({ keycloak: { realm: 'r' } }, { call: (request) => request({ realms }) });
  expect([await feed.next(), await feed.next()]).toEqual([undefined, changed]);
});
