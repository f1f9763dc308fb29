import { useLocation, useRoute } from 'wouter';
import { api, bodyOf, useApi } from '../api/client';
import type { Api } from '../api/types';
import { Chart } from '../chart/Chart';
import { ChoiceFilter, Filters, SearchFilter, SwitchFilter } from '../parts/Filters';
import { FormDialog } from '../parts/Form';
import { Page, Panel } from '../parts/Page';
import { PagedList } from '../parts/Rows';
import { To } from '../parts/To';
import { useFilters } from '../parts/use-filters';
import { day, words } from '../parts/wording';
import { useSession } from '../session/session';
import { GENDERS, PatientFields } from '../chart/PatientFields';
import { PatientMarks } from '../chart/PatientMarks';

function PatientList() {
  const { can } = useSession();
  const [, navigate] = useLocation();
  const { get, oneOf, page } = useFilters();
  const query = {
    page,
    pageSize: 20,
    query: get('search'),
    gender: oneOf('gender', GENDERS),
    hasAlerts: get('alerts') ? true : undefined,
  };
  const add = async (body: Api['CreatePatient']) =>
    navigate(`/patients/${(await bodyOf(api.POST('/api/patients', { body }))).id}`);
  return (
    <Page
      title="Patients"
      actions={
        can('CanWritePatients') && (
          <FormDialog title="Add a patient" submit="Add" done="Patient added." send={add}>
            <PatientFields />
          </FormDialog>
        )
      }
    >
      <Panel>
        <Filters>
          <SearchFilter name="search" label="Search" placeholder="Name, MRN, phone or e-mail" />
          <ChoiceFilter name="gender" label="Gender" values={GENDERS} />
          {can('CanManageAlerts') && <SwitchFilter name="alerts" label="With alerts" />}
        </Filters>
        <PagedList<Api['PatientList']>
          label="Patients"
          empty="No patients match."
          query={useApi('get', '/api/patients', { params: { query } })}
          columns={{
            Name: (patient) => (
              <>
                <To href={`/patients/${patient.id}`}>{patient.name || 'No name'}</To> <PatientMarks of={patient} />
              </>
            ),
            Born: ({ birthDate }) => day(birthDate),
            Gender: ({ gender }) => words(gender),
            MRN: ({ mrn }) => mrn,
            ...(can('CanReadConditions') && {
              Conditions: ({ conditions }) =>
                conditions.slice(0, 2).join(', ') + (conditions.length > 2 ? ' and more' : ''),
            }),
          }}
        />
      </Panel>
    </Page>
  );
}

export default function Patients() {
  const [open, params] = useRoute('/patients/:id');
  return open ? <Chart key={params.id} id={params.id} /> : <PatientList />;
}
