import { Group, SimpleGrid, Stack, Text, Title } from '@mantine/core';
import { useState } from 'react';
import { api, bodyOf, byId, useApi } from '../api/client';
import type { Api } from '../api/types';
import { Field, Pairs } from '../parts/fields';
import { FormDialog } from '../parts/Form';
import { Loaded } from '../parts/Loaded';
import { ErrorNote, Note } from '../parts/Note';
import { Panel } from '../parts/Page';
import { PagedList } from '../parts/Rows';
import { usePaged } from '../parts/use-paged';
import { figure, moment, words } from '../parts/wording';
import { useSession } from '../session/session';
import { Reading } from './Reading';
import { VitalPlot, type Measure } from './VitalPlot';

const PLOTS: { title: string; unit: string; fields: Measure[] }[] = [
  { title: 'Blood pressure', unit: 'mmHg', fields: ['systolic', 'diastolic'] },
  { title: 'Heart rate', unit: '/min', fields: ['heartRate'] },
  { title: 'Temperature', unit: '°F', fields: ['temperature'] },
  { title: 'Respiratory rate', unit: '/min', fields: ['respiratoryRate'] },
  { title: 'Oxygen saturation', unit: '%', fields: ['oxygenSaturation'] },
  { title: 'Weight', unit: 'lb', fields: ['weight'] },
];

function Plots({ days }: { days: Api['VitalChart'][] }) {
  const { data, error } = useApi('get', '/api/vitals/ranges');
  const sorted = days.toSorted((a, b) => a.date.localeCompare(b.date));
  return (
    <SimpleGrid cols={{ base: 1, xs: 2, lg: 3 }} spacing="lg">
      {PLOTS.map(({ title, unit, fields }) => {
        const latest = sorted.findLast((one) => fields.some((field) => one[field] !== null));
        return (
          latest && (
            <div key={title}>
              <Group justify="space-between">
                <Title order={3}>{title}</Title>
                <Text size="sm">
                  {fields.map((field) => figure(latest[field])).join('/')} {unit}
                </Text>
              </Group>
              <VitalPlot title={title} fields={fields} days={sorted} ranges={data?.ranges ?? []} />
            </div>
          )
        );
      })}
      <ErrorNote error={error} />
    </SimpleGrid>
  );
}

export function Vitals({ id }: { id: string }) {
  const [warnings, setWarnings] = useState<Api['VitalWarning'][]>([]);
  async function record(values: Record<string, string>) {
    const body = Object.fromEntries(
      Object.entries(values).flatMap(([name, text]) => (text ? [[name, Number(text)]] : [])),
    );
    const result = await bodyOf(api.POST('/api/patients/{id}/vitals', { ...byId(id), body }));
    setWarnings(result.warnings.filter(({ level }) => level !== 'Normal'));
  }
  const form = useSession().can('CanWriteVitals') && (
    <FormDialog title="Record vitals" submit="Record" done="Vitals recorded." send={record}>
      <Pairs>
        {PLOTS.flatMap(({ unit, fields }) =>
          fields.map((field) => (
            <Field
              key={field}
              name={field}
              label={`${words(field)} (${unit})`}
              type="number"
              step="any"
              inputMode="decimal"
            />
          )),
        )}
      </Pairs>
    </FormDialog>
  );
  return (
    <Stack>
      {warnings.map(({ field, level, message }) => (
        <Note key={field} tone={level === 'Critical' ? 'bad' : 'warn'}>
          {message} {level === 'Critical' && <strong>An alert was raised.</strong>}
        </Note>
      ))}
      <Panel
        title="Trends"
        about="Each day's last reading. A band is the normal range for adults, and does not suit children."
        actions={form}
      >
        <Loaded query={useApi('get', '/api/patients/{id}/vitals/chart', byId(id))}>
          {(days) => days.length > 0 && <Plots days={days} />}
        </Loaded>
      </Panel>
      <Panel title="Readings">
        <PagedList
          label="Readings"
          empty="No vitals have been recorded."
          query={usePaged(useApi('get', '/api/patients/{id}/vitals', byId(id)))}
          columns={{
            When: ({ effectiveDateTime }) => moment(effectiveDateTime),
            Vital: ({ type }) => words(type),
            Value: ({ value, unit }) => `${value} ${unit}`,
            Reading: ({ interpretation }) => <Reading of={interpretation} />,
          }}
        />
      </Panel>
    </Stack>
  );
}
