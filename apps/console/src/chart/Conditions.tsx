import { api, byId, useApi } from '../api/client';
import type { Api } from '../api/types';
import { Choice, Field, LongField, Pairs, UNCHOSEN } from '../parts/fields';
import { SwitchFilter } from '../parts/Filters';
import { FormDialog } from '../parts/Form';
import { Panel } from '../parts/Page';
import { List, Quiet } from '../parts/Rows';
import { Status } from '../parts/Status';
import { useFilters } from '../parts/use-filters';
import { day, options, words } from '../parts/wording';
import { useSession } from '../session/session';

export function Conditions({ id }: { id: string }) {
  const params = { path: { id }, query: { includeResolved: Boolean(useFilters().get('past')) } };
  const form = useSession().can('CanWriteConditions') && (
    <FormDialog
      title="Add a condition"
      submit="Add"
      done="Condition added."
      send={(body: Api['CreateCondition']) => api.POST('/api/patients/{id}/conditions', { ...byId(id), body })}
    >
      <Field name="name" label="Condition" required data-autofocus />
      <Pairs>
        <Field name="icdCode" label="ICD-10 code" />
        <Field name="onsetDate" label="Onset" type="date" />
        <Choice
          name="severity"
          label="Severity"
          required
          data={[UNCHOSEN, ...options(['mild', 'moderate', 'severe'])]}
        />
        <Choice name="clinicalStatus" label="Status" data={options(['active', 'recurrence', 'relapse', 'remission'])} />
      </Pairs>
      <LongField name="notes" label="Notes" />
    </FormDialog>
  );
  return (
    <Panel
      title="Conditions"
      actions={
        <>
          <SwitchFilter name="past" label="Past ones too" />
          {form}
        </>
      }
    >
      <List
        label="Conditions"
        empty="No conditions to show."
        query={useApi('get', '/api/patients/{id}/conditions', { params })}
        columns={{
          Condition: ({ name, notes }) => (
            <>
              {name}
              <Quiet>{notes}</Quiet>
            </>
          ),
          Code: ({ code }) => code,
          Onset: ({ onset }) => day(onset),
          Severity: ({ severity }) => words(severity),
          Status: ({ status }) => <Status of={status} />,
        }}
      />
    </Panel>
  );
}
