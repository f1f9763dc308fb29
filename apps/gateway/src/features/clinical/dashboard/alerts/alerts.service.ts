import { Injectable } from '@nestjs/common';
import type { Flag } from 'fhir/r4.js';
import type { Caller } from '../../../../core/caller/caller.js';
import { AuthorizedFhirClient, type FhirSession, type SearchParams } from '../../../../core/fhir-client/index.js';
import { ApiError } from '../../../../platform/errors/api-error.js';
import { offsetOf, pageOf, type Page } from '../../../../platform/validation/page.js';
import { authorOf } from '../../elements/author.js';
import { isVoid } from '../../elements/codes.js';
import { Linked } from '../../elements/linked.js';
import { localTime, newestFirst } from '../../elements/times.js';
import { byPatientName } from '../../overviews/paged-search.js';
import { patientsWithIds } from '../../patients/patient-search.js';
import { takeStep, toAlert, type Step } from './alert-mapping.js';
import { PRIORITIES, STATUSES, type Alert, type AlertsQuery } from './alert.dto.js';

type Found = Alert & { flag: Flag };

/** Newest first. R4 can search Flags by neither status nor priority, so they are all read. */
export async function findAlerts(fhir: FhirSession, params: SearchParams = {}): Promise<Found[]> {
  const { matches } = await fhir.searchAll('Flag', params);
  return newestFirst(
    matches.filter((flag) => !isVoid(flag)).map((flag) => ({ ...toAlert(flag), flag })),
    ({ timestamp }) => timestamp,
  );
}

async function withNames(fhir: FhirSession, alerts: Found[]): Promise<Alert[]> {
  const linked = new Linked(
    await patientsWithIds(
      fhir,
      alerts.map(({ patientId }) => patientId),
    ),
  );
  return alerts.map(({ flag }) => toAlert(flag, linked));
}

const urgency = ({ priority, status }: Alert) =>
  PRIORITIES.indexOf(priority) * STATUSES.length + STATUSES.indexOf(status);

@Injectable()
export class AlertsService {
  constructor(private readonly client: AuthorizedFhirClient) {}

  /** The most urgent of those that are not resolved. */
  async open(caller: Caller, limit: number): Promise<Alert[]> {
    const fhir = this.client.for(caller);
    const open = (await findAlerts(fhir)).filter(({ status }) => status !== 'resolved');
    return withNames(fhir, open.sort((a, b) => urgency(a) - urgency(b)).slice(0, limit));
  }

  async list(caller: Caller, query: AlertsQuery): Promise<Page<Alert>> {
    const fhir = this.client.for(caller);
    const alerts = (await findAlerts(fhir, byPatientName(query))).filter(
      ({ priority, status }) => priority === (query.priority ?? priority) && status === (query.status ?? status),
    );
    const rows = alerts.slice(offsetOf(query), offsetOf(query) + query.pageSize);
    return pageOf(await withNames(fhir, rows), alerts.length, query);
  }

  async mark(caller: Caller, id: string, step: Step): Promise<void> {
    const fhir = this.client.for(caller);
    const author = await authorOf(fhir, caller.principal);
    const edit = () =>
      fhir.edit('Flag', id, (flag) => {
        if (isVoid(flag)) throw new ApiError(404, 'There is no such Flag.');
        takeStep(flag, step, { author, time: localTime() });
      });
    // Two people often answer one alert at once. The slower one's step is taken on top of the other's.
    for (let retries = 2; ; retries--) {
      try {
        await edit();
        return;
      } catch (error) {
        if (retries === 0 || !(error instanceof ApiError) || error.status !== 409) throw error;
      }
    }
  }
}
