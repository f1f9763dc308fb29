import type { Patient } from 'fhir/r4';
import { api, byId, useFhir } from '../api/client';
import type { Api } from '../api/types';
import { Facts } from '../parts/Facts';
import { FormDialog, MINOR } from '../parts/Form';
import { Panel } from '../parts/Page';
import { day } from '../parts/wording';
import { PatientFields } from './PatientFields';
import { useSession } from '../session/session';

type Fields = Api['UpdatePatient'];

const fieldsOf = (
  { id, mrn, phone, email }: Api['PatientDetail'],
  { name, address, birthDate, gender }: Patient,
): Fields => ({
  firstName: name?.[0]?.given?.join(' '),
  lastName: name?.[0]?.family,
  birthDate,
  gender,
  mrn: mrn === id ? undefined : mrn,
  phone: phone ?? undefined,
  email: email ?? undefined,
  addressLine: address?.[0]?.line?.join(', '),
  city: address?.[0]?.city,
  state: address?.[0]?.state,
  postalCode: address?.[0]?.postalCode,
});

/** Only what was changed is sent, so the rest of the record keeps its shape. `null` clears a field. */
const changes = (was: Fields, now: Fields) =>
  Object.fromEntries(
    Object.entries(now).flatMap(([name, value]) =>
      value === (was[name as keyof Fields] ?? '') ? [] : [[name, value || null]],
    ),
  ) as Fields;

export function Details({ patient }: { patient: Api['PatientDetail'] }) {
  const { data } = useFhir<Patient>(`Patient/${patient.id}`, useSession().can('CanWritePatients'));
  const was = data && fieldsOf(patient, data);
  return (
    <Panel
      title="Details"
      actions={
        was && (
          <FormDialog
            title="Edit details"
            button={MINOR}
            submit="Save"
            done="Details saved."
            send={(now: Fields) => api.PUT('/api/patients/{id}', { ...byId(patient.id), body: changes(was, now) })}
          >
            <PatientFields was={was} />
          </FormDialog>
        )
      }
    >
      <Facts
        of={{
          Phone: patient.phone,
          'E-mail': patient.email,
          Address: patient.address,
          Physician: patient.primaryPhysician,
          'Last visit': day(patient.lastVisit),
        }}
      />
    </Panel>
  );
}
