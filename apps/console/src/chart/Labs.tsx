import { Checkbox, Fieldset, Stack } from '@mantine/core';
import { api, byId, useApi } from '../api/client';
import type { Api } from '../api/types';
import { Choice, LongField, Pairs } from '../parts/fields';
import { allOf, FormDialog } from '../parts/Form';
import { Loaded } from '../parts/Loaded';
import { Note } from '../parts/Note';
import { Panel } from '../parts/Page';
import { Pager } from '../parts/Pager';
import { List, Rows } from '../parts/Rows';
import { Status } from '../parts/Status';
import { usePaged } from '../parts/use-paged';
import { day, moment, words } from '../parts/wording';
import { useSession } from '../session/session';
import { Reading } from './Reading';

type Order = Api['OrderLabs'];

const PANELS: Record<Order['panelIds'][number], string> = {
  cbc: 'Complete blood count',
  bmp: 'Basic metabolic panel',
  cmp: 'Comprehensive metabolic panel',
  lipid: 'Lipid panel',
  tsh: 'TSH',
  hba1c: 'Hemoglobin A1c',
  ua: 'Urinalysis',
  pt: 'Prothrombin time',
};
const PRIORITIES = [
  { value: 'routine', label: 'Routine' },
  { value: 'asap', label: 'As soon as possible' },
  { value: 'stat', label: 'Stat' },
];

function rangeOf({ referenceRange: range }: Api['LabResult']) {
  if (range?.low && range.high) return `${range.low.value} to ${range.high.value}`;
  if (range?.low) return `${range.low.value} or more`;
  return range?.high ? `${range.high.value} or less` : range?.text;
}

export function Labs({ id }: { id: string }) {
  const order = (values: Order, form: FormData) =>
    api.POST('/api/patients/{id}/labs/orders', {
      ...byId(id),
      body: { ...values, panelIds: allOf(form, 'panelIds') as Order['panelIds'] },
    });
  const form = useSession().can('CanOrderLabs') && (
    <FormDialog title="Order labs" submit="Order" done="Labs ordered." send={order}>
      <Fieldset legend="Panels">
        <Pairs>
          {Object.entries(PANELS).map(([value, label]) => (
            <Checkbox key={value} name="panelIds" value={value} label={label} />
          ))}
        </Pairs>
      </Fieldset>
      <Choice name="priority" label="Priority" data={PRIORITIES} />
      <LongField name="notes" label="Notes" />
    </FormDialog>
  );
  return (
    <Stack>
      <Panel title="Orders" actions={form}>
        <List
          label="Orders"
          empty="No labs have been ordered."
          query={useApi('get', '/api/patients/{id}/labs/orders', byId(id))}
          columns={{
            Panels: ({ panelNames }) => panelNames.join(', '),
            Ordered: ({ orderedAt }) => moment(orderedAt),
            By: ({ orderedBy }) => orderedBy,
            Priority: ({ priority }) => PRIORITIES.find(({ value }) => value === priority)?.label ?? priority,
            Status: ({ status }) => <Status of={status} />,
          }}
        />
      </Panel>
      <Loaded query={usePaged(useApi('get', '/api/patients/{id}/labs', byId(id)), 10)}>
        {({ data, total, page, totalPages }) => (
          <>
            {total === 0 && <Note>There are no lab results.</Note>}
            {data.map(({ id: key, name, date, status, results }) => (
              <Panel key={key} title={name} about={`${day(date)} · ${words(status)}`}>
                <Rows
                  label={name}
                  empty="This report has no results."
                  rows={results}
                  columns={{
                    Test: ({ testName }) => testName,
                    Result: ({ value, unit, valueString }) =>
                      valueString ?? (value === null ? null : `${value} ${unit}`),
                    Range: rangeOf,
                    Reading: ({ interpretation }) => <Reading of={interpretation} />,
                  }}
                />
              </Panel>
            ))}
            <Pager page={page} more={page < totalPages} total={total} />
          </>
        )}
      </Loaded>
    </Stack>
  );
}
