import { Injectable } from '@nestjs/common';
import type { Patient } from 'fhir/r4.js';
import type { Caller } from '../../../core/caller/caller.js';
import { AuthorizedFhirClient, type FhirSession } from '../../../core/fhir-client/index.js';
import { Locks } from '../../../platform/database/locks.js';
import { pageOf, type Page } from '../../../platform/validation/page.js';
import { alertCounts, conditionNames, lastVisit, primaryPhysician } from './patient-facts.js';
import { applyFields, isMrn, toListRow, toSummary } from './patient-mapping.js';
import { findPatients, requireFreeMrn } from './patient-search.js';
import type { CreatePatient, PatientListQuery, UpdatePatient } from './patient.requests.js';
import type { PatientDetail, PatientList, PatientSummary } from './patient.responses.js';

async function toDetail(fhir: FhirSession, patient: Patient): Promise<PatientDetail> {
  const [alerts, conditions, visit, physician] = await Promise.all([
    alertCounts(fhir, [patient]),
    conditionNames(fhir, [patient]),
    lastVisit(fhir, patient),
    primaryPhysician(fhir, patient),
  ]);
  return { ...toListRow(patient, alerts(patient), conditions(patient)), lastVisit: visit, primaryPhysician: physician };
}

@Injectable()
export class PatientsService {
  constructor(
    private readonly client: AuthorizedFhirClient,
    private readonly locks: Locks,
  ) {}

  async list(caller: Caller, query: PatientListQuery): Promise<Page<PatientList>> {
    const fhir = this.client.for(caller);
    const { patients, total } = await findPatients(fhir, query);
    const [alerts, conditions] = await Promise.all([alertCounts(fhir, patients), conditionNames(fhir, patients)]);
    return pageOf(
      patients.map((patient) => toListRow(patient, alerts(patient), conditions(patient))),
      total,
      query,
    );
  }

  /** The most recently changed. */
  async summaries(caller: Caller, limit: number): Promise<PatientSummary[]> {
    const fhir = this.client.for(caller);
    const matches = await fhir.searchFirst('Patient', { _sort: '-_lastUpdated' }, limit);
    const alerts = await alertCounts(fhir, matches);
    return matches.map((patient) => toSummary(patient, alerts(patient)));
  }

  async detail(caller: Caller, id: string): Promise<PatientDetail> {
    const fhir = this.client.for(caller);
    return toDetail(fhir, await fhir.read('Patient', id));
  }

  async create(caller: Caller, fields: CreatePatient): Promise<PatientDetail> {
    const fhir = this.client.for(caller);
    const patient = await this.withMrnLocked(caller, fields, async () => {
      if (fields.mrn) await requireFreeMrn(fhir, fields.mrn);
      return fhir.create(applyFields({ resourceType: 'Patient', active: true }, fields));
    });
    return { ...toListRow(patient, fhir.may('s', 'Flag') ? 0 : null, []), lastVisit: null, primaryPhysician: null };
  }

  async update(caller: Caller, id: string, fields: UpdatePatient): Promise<PatientDetail> {
    const fhir = this.client.for(caller);
    const patient = await this.withMrnLocked(caller, fields, () =>
      fhir.edit('Patient', id, async (stored) => {
        // A form sends back the MRN that it was shown, which is the id if there is none.
        const mrn = fields.mrn === (stored.identifier?.find(isMrn)?.value ?? id) ? undefined : fields.mrn;
        if (mrn) await requireFreeMrn(fhir, mrn, id);
        applyFields(stored, { ...fields, mrn });
      }),
    );
    return toDetail(fhir, patient);
  }

  private withMrnLocked<T>({ principal }: Caller, { mrn }: UpdatePatient, work: () => Promise<T>): Promise<T> {
    return this.locks.exclusive(mrn ? [`mrn/${principal.tenant}/${mrn}`] : [], work);
  }
}
