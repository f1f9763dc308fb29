import { Injectable } from '@nestjs/common';
import { ACTION_NAMES, deny, parseScope, type Action, type Principal } from '#access';
import { compileFilter } from '#fhir';
import { AuditTrail } from '../../../core/audit/audit-trail.js';
import type { Caller } from '../../../core/caller/caller.js';
import { AuthorizedFhirClient } from '../../../core/fhir-client/index.js';
import { ApiError } from '../../../platform/errors/api-error.js';
import type { StateKey } from './state-resource.js';

const RULE = 'AppState';
const AUDITED = {
  c: ['C', 'create'],
  r: ['R', 'read'],
  u: ['U', 'update'],
  d: ['D', 'delete'],
  s: ['E', 'search-type'],
} as const;

function inScope({ scopes = [], context }: Principal, action: Action, { subject, system, code }: StateKey): boolean {
  const resource = {
    resourceType: 'Basic',
    code: { coding: [{ system, code }] },
    subject: { reference: subject?.key },
  };
  const aboutPatient = subject?.type === 'Patient' && subject.id === context?.patient;
  return scopes.some((text) => {
    const scope = parseScope(text);
    return (
      scope &&
      ['Basic', '*'].includes(scope.type) &&
      scope.actions.includes(action) &&
      (scope.level !== 'patient' || aboutPatient) &&
      scope.query.every(([parameter, value]) => compileFilter('Basic', parameter, value)?.matches(resource))
    );
  });
}

/** Does something to app state only if the token has a Basic scope for it and its holder may see the subject. */
@Injectable()
export class StateAccess {
  constructor(
    private readonly client: AuthorizedFhirClient,
    private readonly audit: AuditTrail,
  ) {}

  async run<T extends { id: string }>(
    caller: Caller,
    action: Action,
    key: StateKey,
    work: () => Promise<T[]>,
  ): Promise<T[]> {
    const { principal } = caller;
    const { subject } = key;
    const entry = {
      category: 'data',
      action: AUDITED[action][0],
      interaction: AUDITED[action][1],
      rule: RULE,
      resourceType: 'Basic',
      patients: subject?.type === 'Patient' ? [subject.id] : [],
    } as const;
    if (!inScope(principal, action, key)) {
      const decision = deny(
        'scope-missing',
        RULE,
        `the token has no Basic scope to ${ACTION_NAMES[action]} state with this code and subject.`,
      );
      await this.audit.record(caller, { ...entry, outcome: 'denied', reason: decision.reason });
      throw ApiError.denied(decision);
    }
    if (subject) {
      const holder = { ...principal, scopes: [`user/${subject.type}.r`, `system/${subject.type}.r`] };
      await this.client.for({ ...caller, principal: holder }).read(subject.type as 'Patient', subject.id);
    }

    const touched = (rows: T[]) => ({ resources: rows.map(({ id }) => `AppState/${id}`) });
    if (!'rs'.includes(action)) return this.audit.change(caller, entry, work, touched);
    const rows = await work();
    await this.audit.record(caller, { ...entry, outcome: 'allowed', ...touched(rows) });
    return rows;
  }
}
