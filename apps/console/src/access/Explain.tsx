import { Code, Stack } from '@mantine/core';
import { useState } from 'react';
import { api, bodyOf } from '../api/client';
import type { Api } from '../api/types';
import { Choice, Field, Pairs } from '../parts/fields';
import { Form } from '../parts/Form';
import { Note } from '../parts/Note';
import { Panel } from '../parts/Page';
import { PatientPicker, UserPicker } from '../parts/pickers';
import { Rows } from '../parts/Rows';
import { Status } from '../parts/Status';
import { useFilters } from '../parts/use-filters';
import { words } from '../parts/wording';

const Verdict = ({ of: { allowed, rule, message, constraint, steps } }: { of: Api['Explanation'] }) => (
  <Panel title={`${allowed ? 'Allowed' : 'Denied'} by ${rule}`}>
    {message && <Note tone={allowed ? 'good' : 'bad'}>{message}</Note>}
    {constraint && (
      <Note>
        The search is limited to <Code>{constraint}</Code>
      </Note>
    )}
    <Rows
      label="Checks"
      rows={steps}
      columns={{
        Check: ({ check }) => words(check),
        Result: (step) => <Status of={step.allowed ? 'allowed' : 'denied'} />,
        Rule: (step) => step.rule,
        Reason: ({ reason }) => reason,
      }}
    />
  </Panel>
);

export function Explain() {
  const { get, set } = useFilters();
  const [explanation, setExplanation] = useState<Api['Explanation']>();
  async function explain(body: Api['ExplainRequest']) {
    setExplanation(undefined);
    setExplanation(await bodyOf(api.POST('/api/explain', { body })));
  }
  return (
    <Stack>
      <Panel
        title="Try a request as someone else"
        about="The gateway decides as it would for them. Nothing is changed."
      >
        <Form submit="Explain" send={explain}>
          <Pairs>
            <UserPicker name="user" label="User" required value={get('user')} onChange={(user) => set({ user })} />
            <Choice name="method" label="Method" data={['GET', 'POST', 'PUT', 'PATCH', 'DELETE']} />
          </Pairs>
          <Field name="path" label="Path" required placeholder="/fhir/Observation?category=laboratory" />
          <Pairs>
            <Field name="scope" label="Scopes, if through an app" placeholder="patient/*.rs" />
            <PatientPicker
              name="patient"
              label="That app's patient"
              value={get('patient')}
              onChange={(patient) => set({ patient })}
            />
          </Pairs>
        </Form>
      </Panel>
      <div aria-live="polite">{explanation && <Verdict of={explanation} />}</div>
    </Stack>
  );
}
