import { isTenantAlias } from '#access';
import { isId, isResourceType } from '#fhir';
import { AccessDeniedError, AuthenticationError } from '#nest-auth';
import { originOf, type GatewayRequest } from '../http/caller.js';
import type { AuditEntry } from './audit-entry.js';
import type { Actor } from './audit-facts.js';

type Asked = Omit<AuditEntry, 'outcome' | 'rule'> & { readonly tenant?: string };

const ACTIONS: Record<string, AuditEntry['action'] | undefined> = {
  GET: 'R',
  HEAD: 'R',
  POST: 'C',
  PUT: 'U',
  PATCH: 'U',
  DELETE: 'D',
};
const INTERACTIONS: Record<string, string | undefined> = {
  POST: 'create',
  PUT: 'update',
  PATCH: 'patch',
  DELETE: 'delete',
};

/** Routes that administer the gateway. All others lead to patient data. */
const ADMINISTRATIVE = /^\/api\/(users|apps|audit|explain|me)(\/|$)/;

const byMethod = (method: string) => ({ action: ACTIONS[method] ?? 'E', interaction: INTERACTIONS[method] ?? 'read' });

function fhirInteraction(method: string, path: string[]): Pick<AuditEntry, 'action' | 'interaction'> {
  const [reading, last] = [ACTIONS[method] === 'R', path.at(-1)];
  if (last?.startsWith('$')) return { action: 'E', interaction: 'operation' };
  if (last === '_history') return { action: 'R', interaction: 'history' };
  if (last === undefined) return { action: 'E', interaction: reading ? 'search-system' : 'transaction' };
  if (last === '_search' || (reading && path.length % 2 === 1)) return { action: 'E', interaction: 'search-type' };
  return reading && path[2] === '_history' ? { action: 'R', interaction: 'vread' } : byMethod(method);
}

function askedOfFhir({ method, url }: GatewayRequest): Asked {
  const [location = '', ...search] = url.split('?');
  const path = location.replaceAll('%24', '$').split('/').filter(Boolean).slice(1);
  const tenant = isTenantAlias(path[0] ?? '') ? path.shift() : undefined;
  const [type = '', id] = path;
  const parameters = new URLSearchParams(search.join('?'));
  parameters.delete('access_token');
  const named = [
    ...(type === 'Patient' ? [id ?? '', ...parameters.getAll('_id')] : []),
    ...parameters.getAll('patient'),
    ...parameters.getAll('subject'),
  ];
  return {
    tenant,
    category: 'data',
    ...fhirInteraction(method, path),
    ...(isResourceType(type) && { resourceType: type, resources: isId(id) ? [`${type}/${id}`] : [] }),
    patients: named
      .flatMap((value) => value.split(',').map((one) => one.replace(/^Patient\//, '')))
      .filter(isId)
      .slice(0, 100),
    query: [path.join('/'), parameters.toString()].filter(Boolean).join('?'),
  };
}

function askedOfApi({ method, params, headers }: GatewayRequest, route: string): Asked {
  const { id } = params as { id?: string };
  return {
    tenant: headers['x-tenant']?.toString(),
    category: ADMINISTRATIVE.test(route) ? 'admin' : 'data',
    ...byMethod(method),
    ...(isId(id) && (route.startsWith('/api/patients/:id') ? { patients: [id] } : { details: { id } })),
  };
}

/** The record of a refusal by the guard. There is none where nobody is known to have asked. */
export function describeRefusal(thrown: unknown, request: GatewayRequest): [Actor, AuditEntry] | undefined {
  const [identity, { rule, reason }] =
    thrown instanceof AccessDeniedError
      ? [request.identity, thrown.decision]
      : [
          thrown instanceof AuthenticationError ? thrown.identity : undefined,
          { rule: 'Token', reason: 'token-revoked' },
        ];
  if (!identity) return undefined;

  const route = request.routeOptions.url ?? '';
  const { tenant: named = '', ...asked } = /^\/fhir\b/.test(route) ? askedOfFhir(request) : askedOfApi(request, route);
  const tenant = request.principal?.tenant ?? (identity.tenants.includes(named) ? named : undefined);
  // Search values may tell of one tenant's patient, and this record could go to another's administrators.
  const shared = tenant === undefined && (identity.tenants.length > 1 || named !== '');
  const query = shared ? asked.query?.split('?', 1).join() : asked.query;
  return [
    { principal: { ...identity, tenant }, origin: originOf(request) },
    { ...asked, query, outcome: 'denied', rule, reason },
  ];
}
