import { Injectable } from '@nestjs/common';
import type { FhirResource } from 'fhir/r4.js';
import type { Caller } from '../../core/caller/caller.js';
import { AuthorizedFhirClient } from '../../core/fhir-client/index.js';
import { ApiError } from '../../platform/errors/api-error.js';
import { invalidFields } from '../../platform/validation/validation.js';
import type { FhirIdentity, StoredUser, User } from './user.dto.js';

type Attributes = Record<string, string[]>;

/** The two attributes that tie an account to FHIR resources. */
@Injectable()
export class FhirLinks {
  constructor(private readonly client: AuthorizedFhirClient) {}

  /** A link that the user already has is not checked: it may be to another of the tenants that they belong to. */
  async attributesFor(
    caller: Caller,
    { attributes = {} }: StoredUser,
    { fhirUser, patientIds }: FhirIdentity,
  ): Promise<Attributes> {
    const { fhirUser: oldUser = [], fhir_patient_id: oldPatients = [] } = attributes;
    const newUser = fhirUser === undefined ? oldUser : [fhirUser ?? []].flat();
    const newPatients = patientIds === undefined ? oldPatients : [...new Set(patientIds)];
    const targets = [
      ...newUser.filter((it) => !oldUser.includes(it)).map((reference) => ['fhirUser', reference] as const),
      ...newPatients.filter((it) => !oldPatients.includes(it)).map((id) => ['patientIds', `Patient/${id}`] as const),
    ];
    const found = await Promise.all(targets.map(([, reference]) => this.exists(caller, reference)));
    const errors: Attributes = {};
    for (const [field, reference] of targets.filter((_, index) => !found[index])) {
      (errors[field] ??= []).push(`${reference} does not exist in this tenant`);
    }
    if (found.includes(false)) throw invalidFields(errors);
    return { ...attributes, fhirUser: newUser, fhir_patient_id: newPatients };
  }

  /** Keycloak drops an attribute that its user profile does not declare, and reports success. */
  requireStored(wanted: Attributes, { attributes }: User): void {
    const lost = ['fhirUser', 'fhir_patient_id'].find((name) =>
      wanted[name]?.some((value) => !attributes?.[name]?.includes(value)),
    );
    if (lost)
      throw new ApiError(
        503,
        `Keycloak did not store ${lost}: the realm's user profile must declare it. Run \`chartgate doctor\`.`,
      );
  }

  private async exists(caller: Caller, reference: string): Promise<boolean> {
    const [type = '', id = ''] = reference.split('/');
    try {
      await this.client.for(caller).read(type as FhirResource['resourceType'], id);
      return true;
    } catch (error) {
      if (error instanceof ApiError && [404, 410].includes(error.status)) return false;
      throw error;
    }
  }
}
