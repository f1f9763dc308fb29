import { SetMetadata } from '@nestjs/common';
import type { FastifyRequest } from 'fastify';
import { isId } from '#fhir';
import type { AuditEntry } from './audit-entry.js';

/** What a request asked for, without what came of it. */
export type Asked = Omit<AuditEntry, 'outcome' | 'rule'>;

/** How a route appears in the audit trail. Every refusal is recorded, whatever is declared here. */
export interface RouteAudit {
  readonly category: AuditEntry['category'];
  /** The type of what the path's `:id` names, such as `Patient` or `Export`. */
  readonly subject?: string;
  /** Both follow from the HTTP method unless they are given. */
  readonly action?: AuditEntry['action'];
  readonly interaction?: string;
  /** Says more of a request than its route does. */
  readonly describe?: (request: FastifyRequest) => Partial<Asked>;
  /**
   * The handler writes fuller records itself, the one before a change too. If it answers without one, the route's own
   * is written all the same.
   */
  readonly handlerRecords?: boolean;
  /** A GET that succeeds is not recorded. Only for routes that give no patient data. */
  readonly quietReads?: boolean;
}

const AUDIT = 'chartgate:audit';

const BY_METHOD: Record<string, Pick<Asked, 'action' | 'interaction'> | undefined> = {
  GET: { action: 'R', interaction: 'read' },
  HEAD: { action: 'R', interaction: 'read' },
  POST: { action: 'C', interaction: 'create' },
  PUT: { action: 'U', interaction: 'update' },
  PATCH: { action: 'U', interaction: 'patch' },
  DELETE: { action: 'D', interaction: 'delete' },
};

/** Every route that takes a token needs this, on its controller or its handler. The handler's fields come first. */
export const Audited = (audit: Partial<RouteAudit>) => SetMetadata(AUDIT, audit);

export function declaredAudit(controller: object, handler: object): RouteAudit | undefined {
  const on = (target: object) => Reflect.getMetadata(AUDIT, target) as Partial<RouteAudit> | undefined;
  const { category, ...rest } = { ...on(controller), ...on(handler) };
  return category && { category, ...rest };
}

export const isRead = (method: string): boolean => method === 'GET' || method === 'HEAD';

export const recordsSuccess = ({ quietReads }: RouteAudit, method: string): boolean => !(quietReads && isRead(method));

function subjectOf({ subject }: RouteAudit, request: FastifyRequest): Partial<Asked> {
  const { id } = request.params as { id?: string };
  if (!isId(id)) return {};
  return subject === 'Patient'
    ? { patients: [id] }
    : { resources: subject ? [`${subject}/${id}`] : [], details: { id } };
}

export function describeRequest(audit: RouteAudit, request: FastifyRequest): Asked {
  const byMethod = BY_METHOD[request.method];
  return {
    category: audit.category,
    action: audit.action ?? byMethod?.action ?? 'E',
    interaction: audit.interaction ?? byMethod?.interaction ?? 'read',
    ...subjectOf(audit, request),
    ...audit.describe?.(request),
  };
}
