import 'reflect-metadata';
import { AppModule } from './app.module.js';
import { routesOf } from './core/routes/routes.js';

const sandboxRoutes = (demo) =>
  routesOf(AppModule.with({ general: { demo } }))
    .filter(({ path }) => path.includes('sandbox'))
    .map(({ method, path, requirement, apps }) => [
      `${method} ${path}`,
      requirement.policy ?? requirement.kind,
      Boolean(apps),
    ]);

test('outside demo mode there is no sandbox', () => expect(sandboxRoutes(false)).toEqual([]));

test('in demo mode it is for administrators, and closed to apps', () => {
  expect(sandboxRoutes(true)).toEqual([
    ['GET /api/sandbox', 'CanManageUsers', false],
    ['POST /api/sandbox/launches', 'CanManageUsers', false],
    ['GET /api/sandbox/launches/:id', 'CanManageUsers', false],
    ['GET /sandbox/sample', 'public', false],
  ]);
});
