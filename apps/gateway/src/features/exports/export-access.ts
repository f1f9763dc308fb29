import { deny, lostType, Rights, type Decision, type Identity, type Policy } from '#access';
import type { ExportRow } from './export.tables.js';

/** A user needs the policy. A service holds none, and is limited by its scopes alone. */
export function decideExport(policy: Policy, identity: Identity): Decision {
  const rights = Rights.of(policy, identity);
  const isService =
    identity.roles.includes('api_client') && rights.policies.length === 0 && identity.scopes !== undefined;
  return isService ? { allowed: true, rule: 'BackendService' } : rights.decidePolicy('CanManageExports');
}

/** Whether someone may have, now, all of these types that a job's creator could when it began. */
export function decideContent(
  policy: Policy,
  identity: Identity,
  { reach }: ExportRow,
  types?: Iterable<string>,
): Decision {
  const decision = decideExport(policy, identity);
  const lost = decision.allowed ? lostType(Rights.of(policy, identity), reach, types) : undefined;
  return lost
    ? deny(
        'scope-missing',
        'ExportRights',
        `the export may hold ${lost} resources that your roles and scopes do not reach.`,
      )
    : decision;
}
