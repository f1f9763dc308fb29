import { Inject, Injectable } from '@nestjs/common';
import { Rights, type Policy } from '#access';
import { SERVED_TYPES } from '#fhir';
import { POLICY } from '#nest-auth';
import { AuditTrail } from '../../../../core/audit/audit-trail.js';
import type { Caller } from '../../../../core/caller/caller.js';
import { AuthorizedFhirClient } from '../../../../core/fhir-client/index.js';
import { Database } from '../../../../platform/database/database.js';
import { offsetOf, pageOf, type Page } from '../../../../platform/validation/page.js';
import { displayName } from '../../elements/names.js';
import { patientsWithIds } from '../../patients/patient-search.js';
import { EXPORT_TYPE } from '../recording/activity-kinds.js';
import { DAY_MS, hourOf } from '../recording/hours.js';
import { TrailCounts, type TrailCount } from '../recording/trail-counts.js';
import { toActivity } from './activity-mapping.js';
import { activitiesOf, type ActivityRange, type ActivityRow } from './activity-query.js';
import type { ActivitiesQuery, Activity } from './activity.dto.js';

const DAYS = 30;

/** The trail does not hold what a filter would need, so only types that are readable whole are shown. */
function visibleTypes(rights: Rights): string[] {
  // The right to a Binary does not follow from its type, and reading the trail is administration.
  const types = SERVED_TYPES.filter(
    (type) => type !== 'Binary' && type !== 'AuditEvent' && rights.isUnrestricted('r', type),
  );
  return rights.decidePolicy('CanManageExports').allowed ? [...types, EXPORT_TYPE] : types;
}

const totalOf = (counts: TrailCount[]) => counts.reduce((sum, { count }) => sum + count, 0);

/** Where a page lies, so that only its own hours are searched, however deep it is or rare its kind. */
function locate(counts: TrailCount[], offset: number, take: number): ActivityRange {
  const hours = new Set<number>();
  let [passed, skip] = [0, offset];
  for (const [hour, kinds] of [...Map.groupBy(counts, (count) => count.hour)].sort(([a], [b]) => b - a)) {
    if (passed >= offset + take) break;
    passed += totalOf(kinds);
    if (passed <= offset) skip = offset - passed;
    else hours.add(hour);
  }
  return { hours: [...hours].map((hour) => new Date(hour)), skip, take };
}

@Injectable()
export class ActivitiesService {
  constructor(
    @Inject(POLICY) private readonly policy: Policy,
    private readonly db: Database,
    private readonly trail: TrailCounts,
    private readonly client: AuthorizedFhirClient,
    private readonly audit: AuditTrail,
  ) {}

  async latest(caller: Caller, limit: number): Promise<Activity[]> {
    return (await this.list(caller, { page: 1, pageSize: limit })).data;
  }

  async list(caller: Caller, query: ActivitiesQuery): Promise<Page<Activity>> {
    const [page] = await Promise.all([
      this.read(caller, query),
      this.audit.record(caller, {
        category: 'data',
        action: 'E',
        interaction: 'activity-list',
        outcome: 'allowed',
        rule: 'CanViewDashboard',
      }),
    ]);
    return page;
  }

  private async read(caller: Caller, query: ActivitiesQuery): Promise<Page<Activity>> {
    const { rows, total } = await this.find(caller, query);
    const patients = await patientsWithIds(
      this.client.for(caller),
      rows.map(({ patient }) => patient),
    );
    const named = new Map(patients.map(({ id = '', name }) => [id, { id, name: displayName(name) }]));
    return pageOf(
      rows.map((row) => toActivity(row, named.get(row.patient ?? ''))),
      total,
      query,
    );
  }

  private async find({ principal }: Caller, query: ActivitiesQuery): Promise<{ rows: ActivityRow[]; total: number }> {
    const { type, resourceType } = query;
    const visible = new Set(
      visibleTypes(Rights.of(this.policy, principal)).filter(
        (name) => !resourceType || name.toLowerCase() === resourceType.toLowerCase(),
      ),
    );
    const all = await this.trail.since(principal.tenant, hourOf(Date.now() - DAYS * DAY_MS).getTime());
    const counts = all.filter(
      ({ activity, subjects }) => activity === (type ?? activity) && subjects?.some((name) => visible.has(name)),
    );
    const range = locate(counts, offsetOf(query), query.pageSize);
    const found =
      range.hours.length > 0
        ? (await activitiesOf(principal.tenant, [...visible], type, range).execute(this.db)).rows
        : [];
    const rows = found.map((row) => ({ ...row, resource_type: row.subjects.find((name) => visible.has(name)) ?? '' }));
    return { rows, total: totalOf(counts) };
  }
}
