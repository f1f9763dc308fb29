import { Inject, Injectable } from '@nestjs/common';
import { sql } from 'kysely';
import { Rights, type Policy } from '#access';
import { SERVED_TYPES } from '#fhir';
import { POLICY } from '#nest-auth';
import { AuditTrail } from '../../audit/audit-trail.js';
import { Database } from '../../database/database.js';
import { AuthorizedFhirClient } from '../../fhir-client/index.js';
import type { Caller } from '../../http/caller.js';
import { offsetOf, pageOf, type Page } from '../../http/page.js';
import { displayName } from '../../patients/patient-mapping.js';
import { patientsWithIds } from '../../patients/patient-search.js';
import { toActivity } from './activity-mapping.js';
import { activitiesOf, EXPORT_TYPE, type ActivityRow } from './activity-query.js';
import type { ActivitiesQuery, Activity } from './activity.dto.js';

/** The trail does not hold what a filter would need, so only types that are readable whole are shown. */
function visibleTypes(rights: Rights): string[] {
  const readsAll = (type: string) => {
    const decision = rights.decideType('r', type);
    return decision.allowed && decision.rights.some(({ patients, filters }) => !patients && filters.length === 0);
  };
  // The right to a Binary does not follow from its type, and reading the trail is administration.
  const types = [...SERVED_TYPES].filter((type) => type !== 'Binary' && type !== 'AuditEvent' && readsAll(type));
  return rights.decidePolicy('CanManageExports').allowed ? [...types, EXPORT_TYPE] : types;
}

@Injectable()
export class ActivitiesService {
  constructor(
    @Inject(POLICY) private readonly policy: Policy,
    private readonly db: Database,
    private readonly client: AuthorizedFhirClient,
    private readonly audit: AuditTrail,
  ) {}

  latest(caller: Caller, limit: number): Promise<Activity[]> {
    return this.rows(caller, { page: 1, pageSize: limit });
  }

  async list(caller: Caller, query: ActivitiesQuery): Promise<Page<Activity>> {
    const [rows, counted] = await Promise.all([
      this.rows(caller, query),
      sql<{ total: number }>`select count(*)::int as total from (${this.matching(caller, query)}) found`.execute(
        this.db,
      ),
    ]);
    return pageOf(rows, counted.rows[0]?.total ?? 0, query);
  }

  private matching({ principal }: Caller, { type, resourceType }: ActivitiesQuery) {
    const types = visibleTypes(Rights.of(this.policy, principal)).filter(
      (name) => name.toLowerCase() === (resourceType ?? name).toLowerCase(),
    );
    return activitiesOf(principal.tenant, types, type);
  }

  private async rows(caller: Caller, query: ActivitiesQuery): Promise<Activity[]> {
    const { rows } = await sql<ActivityRow>`${this.matching(caller, query)}
      order by recorded_at desc, chain, seq desc limit ${query.pageSize} offset ${offsetOf(query)}`.execute(this.db);
    const [patients] = await Promise.all([
      patientsWithIds(
        this.client.for(caller),
        rows.map(({ patient }) => patient),
      ),
      this.audit.record(caller, {
        category: 'data',
        action: 'E',
        interaction: 'activity-list',
        outcome: 'allowed',
        rule: 'CanViewDashboard',
      }),
    ]);
    const named = new Map(patients.map(({ id = '', name }) => [id, { id, name: displayName(name) }]));
    return rows.map((row) => toActivity(row, named.get(row.patient ?? '')));
  }
}
