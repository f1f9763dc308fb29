import 'reflect-metadata';
import { AccessGuard } from '#nest-auth';
import { AppModule } from './app.module.js';
import { recordsSuccess } from './core/audit/audited.js';
import { RouteAuditor } from './core/audit/route-auditor.js';
import { routesOf } from './core/routes/routes.js';

const routes = routesOf(AppModule);
const listed = (kind) =>
  routes
    .filter(({ requirement }) => requirement?.kind === kind)
    .map(({ method, path }) => `${method} ${path}`)
    .sort();

test('every route declares who may call it', () => expect(listed(undefined)).toEqual([]));

test('these routes, and no others, need no user token', () => {
  expect(listed('public')).toEqual([
    'GET /',
    'GET /console',
    'GET /console/*',
    'GET /console/assets/:name',
    'GET /console/config.json',
    'GET /fhir/.well-known/smart-configuration',
    'GET /fhir/:tenant/.well-known/smart-configuration',
    'GET /fhir/:tenant/metadata',
    'GET /fhir/metadata',
    'GET /health/live',
    'GET /health/ready',
    'GET /metrics',
    'GET /oauth/.well-known/openid-configuration',
    'GET /oauth/authorize',
    'GET /oauth/authorize/:uid',
    'GET /oauth/brands',
    'GET /oauth/brands/:tenant',
    'GET /oauth/error',
    'GET /oauth/jwks',
    'GET /oauth/keycloak/callback',
    'GET /oauth/launch/:uid',
    'GET /oauth/launch/:uid/signed-in',
    'GET /oauth/manage',
    'GET /oauth/manage/signed-in',
    'GET /oauth/style.json',
    'POST /internal/keycloak-events',
    'POST /oauth/authorize',
    'POST /oauth/introspect',
    'POST /oauth/launch/:uid',
    'POST /oauth/manage',
    'POST /oauth/register',
    'POST /oauth/revoke',
    'POST /oauth/token',
  ]);
});

test('these routes, and no others, need a token but no policy', () => {
  expect(listed('signed-in')).toEqual([
    'ALL /fhir',
    'ALL /fhir/*',
    'DELETE /api/me/apps/:id',
    'DELETE /api/me/apps/:id/grants/:grantId',
    'DELETE /fhir/_app-state/Basic/:id',
    'GET /api/apps/gallery',
    'GET /api/me',
    'GET /api/me/apps',
    'GET /fhir/_app-state/Basic',
    'GET /fhir/_app-state/Basic/:id',
    'POST /api/launches',
    'POST /fhir/_app-state/Basic',
    'PUT /fhir/_app-state/Basic/:id',
  ]);
});

test('a route that declares nothing is denied', async () => {
  const context = { getClass: () => class {}, getHandler: () => () => undefined };
  await expect(new AccessGuard(undefined, undefined).canActivate(context)).rejects.toMatchObject({
    decision: { reason: 'route-undeclared' },
  });
});

const withToken = routes.filter(({ requirement }) => requirement?.kind !== 'public');

test('every route that takes a token declares how it is audited, and one that does not is denied', () => {
  expect(withToken.filter(({ audit }) => !audit)).toEqual([]);
  const context = { getClass: () => class {}, getHandler: () => () => undefined };
  expect(() => new RouteAuditor(undefined, undefined).declare(context)).toThrow('declares no audit');
});

test('these routes, and no others, leave no record when they succeed', () => {
  const quiet = withToken.filter(({ audit, method }) => !recordsSuccess(audit, method));
  expect(quiet.map(({ method, path }) => `${method} ${path}`).sort()).toEqual([
    'GET /api/apps',
    'GET /api/apps/:id',
    'GET /api/apps/gallery',
    'GET /api/audit/admin-events',
    'GET /api/audit/events',
    'GET /api/audit/security-alerts',
    'GET /api/brand',
    'GET /api/exports',
    'GET /api/exports/:id',
    'GET /api/imports',
    'GET /api/imports/:id',
    'GET /api/me',
    'GET /api/me/apps',
    'GET /api/policies',
    'GET /api/users',
    'GET /api/users/:id',
    'GET /api/users/:id/roles',
    'GET /api/users/:id/sessions',
    'GET /api/users/roles',
    'GET /api/vitals/ranges',
  ]);
});
