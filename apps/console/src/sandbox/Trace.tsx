import { Code, Group, Stack, Text } from '@mantine/core';
import { byId, useApi } from '../api/client';
import type { Api } from '../api/types';
import { Facts } from '../parts/Facts';
import { Loaded } from '../parts/Loaded';
import { Note } from '../parts/Note';
import { Panel } from '../parts/Page';
import { Quiet } from '../parts/Rows';
import { Status } from '../parts/Status';

const Step = ({ step: { title, request, status, failure, details, requestId } }: { step: Api['TraceStep'] }) => (
  <Stack component="li" gap={4}>
    <Group gap="xs">
      <Status of={String(status)} tone={failure ? 'bad' : 'good'} />
      <Text size="sm" fw={600}>
        {title}
      </Text>
      <Code style={{ overflowWrap: 'anywhere' }}>{request}</Code>
    </Group>
    <Facts of={details} />
    {failure && (
      <Note tone="bad">
        {failure}
        <Quiet>Request id: {requestId}</Quiet>
      </Note>
    )}
  </Stack>
);

function Steps({ id }: { id: string }) {
  const trace = useApi('get', '/api/sandbox/launches/{id}', byId(id), {
    refetchInterval: ({ state }) => state.status !== 'error' && 1500,
  });
  return (
    <Loaded query={trace}>
      {(steps) =>
        steps.length === 0 ? (
          <Note>
            Waiting for the app. If nothing comes, check that it uses the client id shown here, and passes on the launch
            parameter.
          </Note>
        ) : (
          <Stack component="ol" aria-label="Trace" m={0} p={0} gap="sm">
            {steps.map((step) => (
              <Step key={step.at + step.requestId} step={step} />
            ))}
          </Stack>
        )
      }
    </Loaded>
  );
}

export const Trace = ({ id }: { id?: string }) => (
  <Panel title="Trace" about="Only you can see it. It holds no token, code or secret.">
    {id ? <Steps id={id} /> : <Note>Each OAuth step and FHIR call of a launch appears here.</Note>}
  </Panel>
);
