import { classify, FhirInputError, isId, splitSearchValue, type Interaction } from '#fhir';
import { AccessDeniedError, AuthenticationError } from '#nest-auth';
import { splitFhirUrl, tenantOfFhirRequest } from '../fhir-proxy/read-request.js';
import { originOf, type GatewayRequest } from '../http/caller.js';
import type { AuditEntry } from './audit-entry.js';
import type { Actor } from './audit-facts.js';

type Asked = Omit<AuditEntry, 'outcome' | 'rule'>;

const MAX_PATIENTS = 100;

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
const ADMINISTRATIVE = /^\/api\/(users|apps|brand|audit|explain|me)(\/|$)/;

const byMethod = (method: string) => ({ action: ACTIONS[method] ?? 'E', interaction: INTERACTIONS[method] ?? 'read' });

function describeInteraction({ kind, type, id, query }: Interaction): Partial<AuditEntry> {
  const naming = ['patient', 'subject', type === 'Patient' && '_id'];
  const named = query.flatMap(([name, value]) => (naming.includes(name) ? splitSearchValue(value) : []));
  return {
    ...(/^(search|bundle|operation)/.test(kind) && { action: 'E' }),
    interaction: kind === 'bundle' ? 'transaction' : kind,
    resourceType: type === 'Resource' ? undefined : type,
    resources: id ? [`${type}/${id}`] : [],
    patients: [type === 'Patient' && id, ...named.map((one) => one.replace(/^Patient\//, ''))]
      .filter(isId)
      .slice(0, MAX_PATIENTS),
  };
}

function askedOfFhir({ method, url }: GatewayRequest): Asked {
  const { path, query } = splitFhirUrl(url);
  const parameters = new URLSearchParams(query.map((pair): [string, string] => [...pair])).toString();
  const asked = {
    category: 'data',
    ...byMethod(method),
    query: path.join('/') + (parameters && `?${parameters}`),
  } as const;
  try {
    return { ...asked, ...describeInteraction(classify(method, path, query)) };
  } catch (error) {
    if (error instanceof FhirInputError) return asked;
    throw error;
  }
}

function askedOfApi({ method, params }: GatewayRequest, route: string): Asked {
  const { id } = params as { id?: string };
  return {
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
  const onFhir = /^\/fhir\b/.test(route);
  const asked = onFhir ? askedOfFhir(request) : askedOfApi(request, route);
  const named = (onFhir ? tenantOfFhirRequest(request) : request.headers['x-tenant']?.toString()) ?? '';
  const tenant = request.principal?.tenant ?? (identity.tenants.includes(named) ? named : undefined);
  // Search values may tell of one tenant's patient, and this record could go to another's administrators.
  const shared = tenant === undefined && (identity.tenants.length > 1 || named !== '');
  const query = shared ? asked.query?.split('?', 1).join() : asked.query;
  return [
    { principal: { ...identity, tenant }, origin: originOf(request) },
    { ...asked, query, outcome: 'denied', rule, reason },
  ];
}
