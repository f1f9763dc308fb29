import { Checkbox, Group } from '@mantine/core';
import { useState } from 'react';
import { api, byId, useApi } from '../api/client';
import type { Api } from '../api/types';
import { Action } from '../parts/Action';
import { FormDialog, MINOR } from '../parts/Form';
import { Panel } from '../parts/Page';
import { PatientPicker, PractitionerPicker } from '../parts/pickers';
import { Rows } from '../parts/Rows';
import { To } from '../parts/To';

function PatientLink({ id }: { id: string }) {
  return <To href={`/patients/${id}`}>{useApi('get', '/api/patients/{id}', byId(id)).data?.name ?? id}</To>;
}

/** Who a user is in the records, and whose charts they may open with the patient role. */
export function Links({ user }: { user: Api['User'] }) {
  const { fhirUser: [self] = [], fhir_patient_id: patientIds = [] } = user.attributes ?? {};
  const [patient, setPatient] = useState<string>();
  const [practitioner, setPractitioner] = useState<string>();
  const save = (body: Api['FhirIdentity']) => api.PUT('/api/users/{id}/fhir-identity', { ...byId(user.id), body });
  const linkPatient = ({ id, isSelf }: { id: string; isSelf?: string }) =>
    save({ patientIds: [...new Set([...patientIds, id])], ...(isSelf && { fhirUser: `Patient/${id}` }) });
  const links = [
    ...(self ? [{ id: self, link: 'Is', record: self, undo: { fhirUser: null } }] : []),
    ...patientIds.map((id) => ({
      id,
      link: 'May open the chart of',
      record: <PatientLink id={id} />,
      undo: { patientIds: patientIds.filter((one) => one !== id) },
    })),
  ];
  return (
    <Panel title="Linked records" about="With the patient role, a user sees only the charts linked here.">
      <Rows
        label="Linked records"
        empty="Not linked to any record."
        rows={links}
        columns={{
          'This user': ({ link }) => link,
          Record: ({ record }) => record,
          Actions: ({ undo }) => (
            <Action
              label="Unlink"
              done="Link removed."
              warning="The user, and their apps, lose what this link gives them at once."
              run={() => save(undo)}
            />
          ),
        }}
      />
      <Group gap="xs">
        <FormDialog title="Link to a patient" button={MINOR} submit="Link" done="Patient linked." send={linkPatient}>
          <PatientPicker name="id" label="Patient" required value={patient} onChange={setPatient} />
          <Checkbox name="isSelf" label="The user is this patient, not their parent or carer" defaultChecked={!self} />
        </FormDialog>
        <FormDialog title="Link to a practitioner" button={MINOR} submit="Link" done="Practitioner linked." send={save}>
          <PractitionerPicker
            name="fhirUser"
            label="Practitioner"
            required
            value={practitioner}
            onChange={setPractitioner}
          />
        </FormDialog>
      </Group>
    </Panel>
  );
}
