import { Inject, Injectable } from '@nestjs/common';
import type { Encounter, Patient } from 'fhir/r4.js';
import { isRealDate, parseReference } from '#fhir';
import type { Caller, Origin } from '../../../core/caller/caller.js';
import { AuthorizedFhirClient, type FhirSession, type SearchParams } from '../../../core/fhir-client/index.js';
import type { Account } from '../../../core/identity/account.js';
import { ApiError } from '../../../platform/errors/api-error.js';
import { SETTINGS, type Settings } from '../../../platform/settings/settings.js';
import { offsetOf } from '../../../platform/validation/page.js';
import { invalidFields } from '../../../platform/validation/validation.js';
import { findPatients } from '../../clinical/index.js';
import type { LaunchContext } from '../fields/launch-context.js';

const PAGE_SIZE = 10;

export interface Search {
  readonly text?: string;
  readonly page: number;
}

export interface Found<T> {
  readonly matches: T[];
  readonly more: boolean;
}

const isDate = (text: string) => /^[12]\d{3}(-\d\d){0,2}$/.test(text) && isRealDate(text);

/** What one user may see while they decide on an app. The app sees none of it. */
export class UserChart {
  private readonly pageSize: number;

  constructor(private readonly fhir: FhirSession) {
    this.pageSize = Math.min(PAGE_SIZE, fhir.maxPageSize);
  }

  async patients({ text, page }: Search): Promise<Found<Patient>> {
    if (text?.length === 10 && isDate(text))
      return this.list('Patient', { birthdate: text, _sort: 'family,_id' }, page);
    const { pageSize } = this;
    const { patients, total } = await findPatients(this.fhir, { query: text, searchField: 'all', page, pageSize });
    return { matches: patients, more: total > page * pageSize };
  }

  async encounters(patient: string, { text: date, page }: Search): Promise<Found<Encounter>> {
    if (!this.fhir.may('s', 'Encounter') || (date !== undefined && !isDate(date))) return { matches: [], more: false };
    return this.list('Encounter', { patient, date, _sort: '-date,_id' }, page);
  }

  /** Reads what a context names, so that it holds only what the user may see, and an encounter of its own patient. */
  async open(context: LaunchContext): Promise<{ patient?: Patient; encounter?: Encounter }> {
    const encounter =
      context.encounter === undefined ? undefined : await this.fhir.read('Encounter', context.encounter);
    const subject = parseReference(encounter?.subject?.reference);
    const id = context.patient ?? subject?.id;
    const patient = id === undefined ? undefined : await this.fhir.read('Patient', id);
    if (encounter && (subject?.type !== 'Patient' || subject.id !== id))
      throw invalidFields({ encounter: ["encounter must be one of the patient's"] });
    for (const { type, id } of context.fhirContext?.flatMap(({ reference }) => parseReference(reference) ?? []) ?? [])
      await this.fhir.read(type as 'Basic', id);
    return { patient, encounter };
  }

  /** SMART allows a PractitionerRole as `fhirUser`, but conformance suites and many apps do not. */
  async fhirUser(linked: string | undefined): Promise<string | undefined> {
    const { type, id = '' } = parseReference(linked) ?? {};
    if (type !== 'PractitionerRole') return linked;
    const role = await this.fhir.read(type, id).catch((error: unknown) => {
      if (!(error instanceof ApiError) || error.status >= 500) throw error;
    });
    return parseReference(role?.practitioner?.reference)?.key ?? linked;
  }

  private async list<T extends 'Patient' | 'Encounter'>(type: T, params: SearchParams, page: number) {
    const { pageSize } = this;
    const found = await this.fhir.searchFirst(type, { ...params, _offset: offsetOf({ page, pageSize }) }, pageSize + 1);
    return { matches: found.slice(0, pageSize), more: found.length > pageSize };
  }
}

@Injectable()
export class UserCharts {
  constructor(
    @Inject(SETTINGS) private readonly settings: Settings,
    private readonly client: AuthorizedFhirClient,
  ) {}

  /** Reads are recorded under the gateway's own sign-in client. */
  of({ id, username, roles, patientIds, fhirUser }: Account, tenant: string, origin: Origin): UserChart {
    const { clientId } = this.settings.smart;
    const principal = {
      id,
      username,
      clientId,
      roles,
      patientIds,
      fhirUser,
      tenant,
      tenants: [tenant],
      scopes: ['user/*.rs'],
    };
    return this.for({ principal, origin });
  }

  for(caller: Caller): UserChart {
    return new UserChart(this.client.for(caller));
  }
}
