import { DummyDriver, Kysely, PostgresAdapter, PostgresIntrospector, PostgresQueryCompiler } from 'kysely';
import { Apps } from './apps.js';

const APP = 'https://app.example';

function open() {
  const state = { queries: 0, isAway: false, listening: true, changed: () => undefined };
  const db = new Kysely({
    dialect: {
      createAdapter: () => new PostgresAdapter(),
      createDriver: () => new DummyDriver(),
      createIntrospector: (own) => new PostgresIntrospector(own),
      createQueryCompiler: () => new PostgresQueryCompiler(),
    },
  }).withPlugin({
    transformQuery: ({ node }) => node,
    transformResult() {
      state.queries++;
      return state.isAway ? Promise.reject(new Error('away')) : Promise.resolve({ rows: [{ origins: [APP] }] });
    },
  });
  const broadcast = Object.assign(state, { subscribe: (_, handler) => (state.changed = handler) });
  return { state, apps: new Apps({ general: {} }, db, broadcast) };
}

test('made-up origins cost no query of their own, and a change is seen', async () => {
  const { state, apps } = open();
  const first = await Promise.all([apps.hasOrigin('https://a.example'), apps.hasOrigin(APP)]);
  expect([...first, await apps.hasOrigin('https://b.example'), state.queries]).toEqual([false, true, false, 1]);
  state.changed();
  expect([await apps.hasOrigin(APP), state.queries]).toEqual([true, 2]);
});

test('no origin is known while PostgreSQL is away, and that is not remembered', async () => {
  const { state, apps } = open();
  await apps.hasOrigin(APP);
  Object.assign(state, { isAway: true, listening: false });
  expect(await apps.hasOrigin(APP)).toBe(false);
  Object.assign(state, { isAway: false, listening: true });
  expect(await apps.hasOrigin(APP)).toBe(true);
});
