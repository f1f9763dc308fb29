import { Injectable } from '@nestjs/common';
import { outOfReach, parseScope, type Action } from '#access';
import { isId } from '#fhir';
import { AccessDeniedError } from '#nest-auth';
import type { Caller } from '../../../core/caller/caller.js';
import { AuthorizedFhirClient, type FhirSession } from '../../../core/fhir-client/index.js';
import { ApiError } from '../../../platform/errors/api-error.js';
import { authorOf, type Authorship } from '../elements/author.js';
import { localTime } from '../elements/times.js';

export interface Chart {
  readonly fhir: FhirSession;
  /** `Patient/id`. */
  readonly patient: string;
}

/** Opens one patient's chart. An absent or hidden patient is a 404, where a search alone would be empty. */
@Injectable()
export class Charts {
  constructor(private readonly client: AuthorizedFhirClient) {}

  /** @param type What the route is chiefly about. */
  async read<T>(caller: Caller, id: string, type: string, work: (chart: Chart) => Promise<T>): Promise<T> {
    if (!isId(id)) throw new ApiError(404, 'There is no such Patient.');
    const fhir = this.client.for(caller);
    const [result] = await Promise.all([
      work({ fhir, patient: `Patient/${id}` }),
      this.requirePatient(caller, id, 's', type),
    ]);
    // A receptionist who is also a patient finds everyone, and has no more than their own chart.
    if (!fhir.reaches('s', type, id) && type !== 'Patient') throw new AccessDeniedError(outOfReach('r', type));
    return result;
  }

  async write<T>(
    caller: Caller,
    id: string,
    type: string,
    work: (fhir: FhirSession, by: Authorship) => Promise<T>,
  ): Promise<T> {
    const fhir = this.client.for(caller);
    const [author] = await Promise.all([authorOf(fhir, caller.principal), this.requirePatient(caller, id, 'c', type)]);
    return work(fhir, { subject: { reference: `Patient/${id}` }, author, time: localTime() });
  }

  /**
   * An app needs no Patient scope to learn that a patient exists whose `type` it may use, as with a reference in a
   * write. So the Patient is looked for within the reach of its scopes for `type`, and none of it leaves this method.
   */
  private async requirePatient(caller: Caller, id: string, action: Action, type: string): Promise<void> {
    const scopes = caller.principal.scopes
      ?.flatMap((text) => parseScope(text) ?? [])
      .filter((scope) => scope.actions.includes(action) && [type, '*'].includes(scope.type))
      .map(({ level }) => `${level}/Patient.r`);
    // With no such scope the work itself is refused, and that refusal names the scope.
    if (scopes?.length === 0 && type !== 'Patient') return;
    const asker = scopes && type !== 'Patient' ? { ...caller, principal: { ...caller.principal, scopes } } : caller;
    await this.client.for(asker).read('Patient', id);
  }
}
