import { SetMetadata } from '@nestjs/common';
import type { PolicyName } from '#access';
import type { AuthenticatedRequest } from './request.js';

type Requirement = { kind: 'public' } | { kind: 'signed-in'; tenant: boolean } | { kind: 'policy'; policy: PolicyName };
type TenantReader = (request: AuthenticatedRequest) => string | undefined;

const [REQUIREMENT, APPS, TENANT] = ['chartgate:requirement', 'chartgate:apps', 'chartgate:tenant'];
const requires = (requirement: Requirement) => SetMetadata(REQUIREMENT, requirement);

/** Needs no token. */
export const Public = () => requires({ kind: 'public' });

/** Needs a valid token, and one tenant unless `tenant` is false. */
export const SignedIn = ({ tenant = true } = {}) => requires({ kind: 'signed-in', tenant });

/** Needs a valid token, one tenant, and a role that holds the policy. */
export const RequirePolicy = (policy: PolicyName) => requires({ kind: 'policy', policy });

/** Admits tokens of other than first-party clients. Only for a route that applies their scopes to all that it does. */
export const AllowApps = () => SetMetadata(APPS, true);

/** Where the route's callers name their tenant, in place of the `X-Tenant` header. */
export const TenantFrom = (read: TenantReader) => SetMetadata(TENANT, read);

function readAccess(controller: object, handler: object) {
  const read = (key: string): unknown => Reflect.getMetadata(key, handler) ?? Reflect.getMetadata(key, controller);
  return {
    requirement: read(REQUIREMENT) as Requirement | undefined,
    apps: read(APPS) === true,
    tenantFrom: read(TENANT) as TenantReader | undefined,
  };
}

const declared = new WeakMap<object, { controller: object; access: ReturnType<typeof readAccess> }>();

/** What a route declares, on its handler or else on its controller. Controllers may inherit one handler. */
export function declaredAccess(controller: object, handler: object): ReturnType<typeof readAccess> {
  let known = declared.get(handler);
  if (known?.controller !== controller)
    declared.set(handler, (known = { controller, access: readAccess(controller, handler) }));
  return known.access;
}
