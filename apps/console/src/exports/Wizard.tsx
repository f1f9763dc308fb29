import { Button, Checkbox, Group, Radio, Stack, Stepper, TextInput } from '@mantine/core';
import { useState } from 'react';
import { useLocation } from 'wouter';
import { api, useApi } from '../api/client';
import type { Api } from '../api/types';
import { Facts } from '../parts/Facts';
import { Pairs } from '../parts/fields';
import { Loaded } from '../parts/Loaded';
import { ErrorNote } from '../parts/Note';
import { Page, Panel } from '../parts/Page';
import { useAction } from '../parts/use-action';
import { day, figure, size, words } from '../parts/wording';

type Config = Api['ExportConfig'];
type Step = (props: { config: Config; change: (part: Partial<Config>) => void }) => React.ReactNode;

const FORMATS = {
  ndjson: 'One FHIR resource a line, for other systems',
  json: 'One JSON file',
  csv: 'A zip with a table for each type, for spreadsheets',
};

const Resources: Step = ({ config, change }) => (
  <Loaded query={useApi('get', '/api/exports/resource-counts')}>
    {(counts) => (
      <Checkbox.Group
        label="What to export"
        value={config.resourceTypes}
        onChange={(resourceTypes) => change({ resourceTypes })}
      >
        <Stack mt="xs">
          <Pairs>
            {counts.map(({ resourceType, count }) => (
              <Checkbox key={resourceType} value={resourceType} label={`${words(resourceType)} (${figure(count)})`} />
            ))}
          </Pairs>
        </Stack>
      </Checkbox.Group>
    )}
  </Loaded>
);

const isBackwards = ({ dateRange: { start, end } = {} }: Config) => Boolean(start && end && start > end);

const Dates: Step = ({ config, config: { dateRange }, change }) => (
  <Pairs>
    {(['start', 'end'] as const).map((edge) => (
      <TextInput
        key={edge}
        type="date"
        label={`Last changed on or ${edge === 'start' ? 'after' : 'before'}`}
        description="Leave it empty for no limit."
        error={edge === 'end' && isBackwards(config) && 'The end is before the start.'}
        value={dateRange?.[edge] ?? ''}
        onChange={({ target }) => change({ dateRange: { ...dateRange, [edge]: target.value } })}
      />
    ))}
  </Pairs>
);

const Options: Step = ({ config, change }) => (
  <>
    <Radio.Group label="Format" value={config.format} onChange={(format) => change({ format })}>
      <Stack gap="xs" mt="xs">
        {Object.entries(FORMATS).map(([format, about]) => (
          <Radio key={format} value={format} label={format.toUpperCase()} description={about} />
        ))}
      </Stack>
    </Radio.Group>
    <Checkbox
      mt="sm"
      label="Include the records that these refer to"
      checked={config.includeReferences}
      onChange={({ target }) => change({ includeReferences: target.checked })}
    />
  </>
);

const Review: Step = ({ config, config: { dateRange } }) => (
  <Loaded query={useApi('post', '/api/exports/estimate', { body: config })}>
    {({ resources, estimatedBytes }) => (
      <Facts
        of={{
          Records: resources.map(({ resourceType, count }) => `${words(resourceType)} (${figure(count)})`).join(', '),
          'Changed from': dateRange?.start ? day(dateRange.start) : 'No limit',
          'Changed until': dateRange?.end ? day(dateRange.end) : 'No limit',
          Format: config.format.toUpperCase(),
          'Records referred to': config.includeReferences ? 'Included' : 'Left out',
          'Estimated size': size(estimatedBytes),
        }}
      />
    )}
  </Loaded>
);

const STEPS = Object.entries({ Resources, Dates, Options, Review });

export function Wizard() {
  const [, navigate] = useLocation();
  const [at, setAt] = useState(0);
  const [config, setConfig] = useState<Config>({ resourceTypes: [], format: 'ndjson', includeReferences: false });
  const start = useAction(() => api.POST('/api/exports', { body: config }), 'Export started.');
  const last = at === STEPS.length - 1;
  const leave = () => navigate('/exports');
  return (
    <Page title="New export">
      <Panel>
        <Stepper active={at} onStepClick={setAt} allowNextStepsSelect={false} size="sm">
          {STEPS.map(([label, Content]) => (
            <Stepper.Step key={label} label={label}>
              <Content config={config} change={(part) => setConfig({ ...config, ...part })} />
            </Stepper.Step>
          ))}
        </Stepper>
        <ErrorNote error={start.error} />
        <Group justify="flex-end">
          <Button variant="default" onClick={at === 0 ? leave : () => setAt(at - 1)}>
            Back
          </Button>
          <Button
            disabled={config.resourceTypes.length === 0 || (at > 0 && isBackwards(config))}
            loading={start.isPending}
            onClick={() => (last ? start.mutate(undefined, { onSuccess: leave }) : setAt(at + 1))}
          >
            {last ? 'Start export' : 'Next'}
          </Button>
        </Group>
      </Panel>
    </Page>
  );
}
