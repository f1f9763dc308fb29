import { Stack } from '@mantine/core';
import { byId, useApi } from '../api/client';
import { ConnectedApps } from '../apps/ConnectedApps';
import { Gallery } from '../apps/Gallery';
import { Loaded } from '../parts/Loaded';
import { Page } from '../parts/Page';
import { To } from '../parts/To';
import { Views } from '../parts/Views';
import { day, words } from '../parts/wording';
import { PatientMarks } from './PatientMarks';
import { useSession } from '../session/session';
import { Conditions } from './Conditions';
import { Details } from './Details';
import { Labs } from './Labs';
import { Medications } from './Medications';
import { Timeline } from './Timeline';
import { Vitals } from './Vitals';

export function Chart({ id }: { id: string }) {
  const { can, me } = useSession();
  return (
    <Loaded query={useApi('get', '/api/patients/{id}', byId(id))}>
      {(patient) => (
        <Page
          title={patient.name || 'No name'}
          kind="Chart"
          about={
            <>
              {words(patient.gender)} · Born {day(patient.birthDate)} · MRN {patient.mrn} <PatientMarks of={patient} />
            </>
          }
          actions={can('CanViewAuditLogs') && <To href={`/audit?patient=${id}`}>Who saw this chart</To>}
        >
          <Views
            of={{
              Vitals: can('CanReadVitals') && <Vitals id={id} />,
              Conditions: can('CanReadConditions') && <Conditions id={id} />,
              Medications: can('CanReadMedications') && <Medications id={id} />,
              Labs: can('CanReadLabs') && <Labs id={id} />,
              Details: <Details patient={patient} />,
              Timeline: <Timeline id={id} />,
              Apps: (
                <Stack>
                  {me.patientIds.includes(id) && <ConnectedApps />}
                  <Gallery patient={id} />
                </Stack>
              ),
            }}
          />
        </Page>
      )}
    </Loaded>
  );
}
