import { api, byId, useApi } from '../api/client';
import type { Api } from '../api/types';
import { Choice, Field, LongField, Pairs, UNCHOSEN } from '../parts/fields';
import { SwitchFilter } from '../parts/Filters';
import { FormDialog } from '../parts/Form';
import { Panel } from '../parts/Page';
import { List, Quiet } from '../parts/Rows';
import { Status } from '../parts/Status';
import { useFilters } from '../parts/use-filters';
import { day, options } from '../parts/wording';
import { useSession } from '../session/session';

const labelled = (labels: Record<string, string>) => Object.entries(labels).map(([value, label]) => ({ value, label }));

const UNITS = ['', 'mg', 'mcg', 'g', 'ml', 'units', 'tablets', 'capsules', 'puffs'];
const ROUTES = [
  ...options(['oral', 'sublingual', 'topical', 'inhalation', 'rectal']),
  ...labelled({ iv: 'Intravenous', im: 'Intramuscular', sc: 'Subcutaneous' }),
];
const FREQUENCIES = labelled({
  once: 'Once',
  daily: 'Daily',
  bid: 'Twice a day',
  tid: 'Three times a day',
  qid: 'Four times a day',
  weekly: 'Weekly',
  prn: 'As needed',
});

export function Medications({ id }: { id: string }) {
  const params = { path: { id }, query: { includeDiscontinued: Boolean(useFilters().get('past')) } };
  const form = useSession().can('CanWriteMedications') && (
    <FormDialog
      title="Add a medication"
      submit="Add"
      done="Medication added."
      send={(body: Api['CreateMedication']) => api.POST('/api/patients/{id}/medications', { ...byId(id), body })}
    >
      <Field name="name" label="Medication" required data-autofocus />
      <Pairs>
        <Field name="dosage" label="Dose" inputMode="decimal" />
        <Choice name="unit" label="Unit" data={UNITS} />
        <Choice name="route" label="Route" data={[UNCHOSEN, ...ROUTES]} />
        <Choice name="frequency" label="Frequency" required data={[UNCHOSEN, ...FREQUENCIES]} />
        <Field name="startDate" label="Start" type="date" />
      </Pairs>
      <LongField name="instructions" label="Instructions" />
    </FormDialog>
  );
  return (
    <Panel
      title="Medications"
      actions={
        <>
          <SwitchFilter name="past" label="Past ones too" />
          {form}
        </>
      }
    >
      <List
        label="Medications"
        empty="No medications to show."
        query={useApi('get', '/api/patients/{id}/medications', { params })}
        columns={{
          Medication: ({ name, instructions }) => (
            <>
              {name}
              <Quiet>{instructions}</Quiet>
            </>
          ),
          Dose: ({ dosage, route }) => [dosage, route].filter(Boolean).join(', '),
          Frequency: ({ frequency }) => FREQUENCIES.find(({ value }) => value === frequency)?.label ?? frequency,
          Started: ({ startDate }) => day(startDate),
          Prescriber: ({ prescriber }) => prescriber,
          Status: ({ status }) => <Status of={status} />,
        }}
      />
    </Panel>
  );
}
