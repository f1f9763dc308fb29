import type { Address, ContactPoint, Identifier, Patient } from 'fhir/r4.js';
import { displayName, mainName } from '../elements/names.js';
import type { UpdatePatient } from './patient.requests.js';
import type { PatientList, PatientSummary } from './patient.responses.js';

const MRN_SYSTEM = 'urn:chartgate:mrn';
const MR = { system: 'http://terminology.hl7.org/CodeSystem/v2-0203', code: 'MR' };

export const isMrn = ({ type, value }: Identifier): boolean =>
  value !== undefined && !!type?.coding?.some(({ code }) => code === MR.code);

const current = <T extends { use?: string }>(items: T[] = []) => items.find(({ use }) => use !== 'old');
const contact = (patient: Patient, system: string) =>
  current(patient.telecom?.filter((point) => point.system === system));

function addressText({ line = [], city, state, postalCode, text }: Address = {}): string | null {
  return [...line, city, state, postalCode].filter(Boolean).join(', ') || (text ?? null);
}

export function toSummary(patient: Patient, alertCount: number | null): PatientSummary {
  const { id = '', name, birthDate = '', gender = 'unknown', identifier } = patient;
  return { id, name: displayName(name), birthDate, gender, mrn: identifier?.find(isMrn)?.value ?? id, alertCount };
}

export function toListRow(patient: Patient, alertCount: number | null, conditions: string[]): PatientList {
  return {
    ...toSummary(patient, alertCount),
    phone: contact(patient, 'phone')?.value ?? null,
    email: contact(patient, 'email')?.value ?? null,
    address: addressText(current(patient.address)),
    status: patient.active === false ? 'inactive' : 'active',
    deceased: patient.deceasedBoolean ?? patient.deceasedDateTime !== undefined,
    conditions,
  };
}

/** Puts `next` where `old` was, or adds it; with no `next`, removes `old`. FHIR has no empty arrays. */
function replaced<T>(items: T[] | undefined, old: T | undefined, next: T | undefined): T[] | undefined {
  const all = old === undefined ? [...(items ?? []), next] : (items ?? []).map((item) => (item === old ? next : item));
  const kept = all.filter((item) => item !== undefined);
  return kept.length > 0 ? kept : undefined;
}

function applyName(patient: Patient, { firstName, lastName }: UpdatePatient): void {
  const old = mainName(patient.name);
  const sameGiven = firstName === undefined || firstName === old?.given?.join(' ') || firstName === old?.given?.[0];
  if (sameGiven && (lastName ?? old?.family) === old?.family) return;
  const given = sameGiven ? old?.given : [firstName, ...(firstName.includes(' ') ? [] : (old?.given?.slice(1) ?? []))];
  patient.name = replaced(patient.name, old, {
    use: 'official',
    ...old,
    text: undefined,
    given,
    family: lastName ?? old?.family,
  });
}

function applyAddress(patient: Patient, { addressLine, city, state, postalCode }: UpdatePatient): void {
  const line = typeof addressLine === 'string' ? [addressLine] : addressLine;
  const changes = Object.entries({ line, city, state, postalCode }).filter(([, value]) => value !== undefined);
  if (changes.length === 0) return;
  const old = current(patient.address);
  const next: Address = {
    ...old,
    text: undefined,
    ...Object.fromEntries(changes.map(([key, value]) => [key, value ?? undefined])),
  };
  patient.address = replaced(patient.address, old, addressText(next) === null ? undefined : next);
}

/** Writes the fields that are given into a Patient, and leaves everything else in it alone. */
export function applyFields(patient: Patient, fields: UpdatePatient): Patient {
  applyName(patient, fields);
  applyAddress(patient, fields);
  patient.birthDate = fields.birthDate ?? patient.birthDate;
  patient.gender = fields.gender ?? patient.gender;
  for (const system of ['phone', 'email'] as const) {
    const [value, old] = [fields[system], contact(patient, system)];
    if (value !== undefined)
      patient.telecom = replaced<ContactPoint>(
        patient.telecom,
        old,
        value === null ? undefined : { ...old, system, value },
      );
  }
  if (fields.mrn !== undefined) {
    const old = patient.identifier?.find(isMrn);
    const next =
      fields.mrn === null ? undefined : { type: { coding: [MR] }, system: MRN_SYSTEM, ...old, value: fields.mrn };
    patient.identifier = replaced(patient.identifier, old, next);
  }
  return patient;
}
