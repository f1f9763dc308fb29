import { Button, Group, Modal, TextInput } from '@mantine/core';
import type { AuditEvent, Bundle } from 'fhir/r4';
import { useState } from 'react';
import { useFhir } from '../api/client';
import { Facts } from '../parts/Facts';
import { Filters } from '../parts/Filters';
import { Loaded } from '../parts/Loaded';
import { Panel } from '../parts/Page';
import { PatientPicker, UserPicker } from '../parts/pickers';
import { Quiet, Rows } from '../parts/Rows';
import { Status } from '../parts/Status';
import { To } from '../parts/To';
import { useFilters } from '../parts/use-filters';
import { moment, words } from '../parts/wording';
import { readEvent, type Entry } from './read-event';

function PatientsOf({ entry: { patients } }: { entry: Entry }) {
  return patients.length === 1 ? (
    <To href={`/patients/${patients.join()}`}>1 patient</To>
  ) : (
    patients.length > 0 && `${patients.length} patients`
  );
}

/** The trail pages by a cursor, so there is only onwards and back to the newest. */
function Pages({ search }: { search: string }) {
  const [onwards, setOnwards] = useState<string>();
  const [open, setOpen] = useState<Entry>();
  return (
    <Loaded query={useFhir<Bundle<AuditEvent>>(onwards ?? search)}>
      {({ entry = [], link }) => {
        const next = link?.find(({ relation }) => relation === 'next')?.url.replace(/^.*?\/fhir\/?/, '');
        return (
          <>
            <Rows
              label="Audit records"
              empty="No records match."
              rows={entry.flatMap(({ resource }) => (resource ? readEvent(resource) : []))}
              columns={{
                When: ({ recorded }) => moment(recorded),
                Who: ({ userId, user, app }) => (
                  <>
                    <To href={`/audit?user=${userId}`}>{user}</To>
                    <Quiet>{app}</Quiet>
                  </>
                ),
                What: ({ interaction, facts }) => (
                  <>
                    {words(interaction)} {facts.resourceType}
                    <Quiet>{facts.route}</Quiet>
                  </>
                ),
                About: (row) => <PatientsOf entry={row} />,
                Result: ({ outcome, facts }) => (
                  <>
                    <Status of={outcome} />
                    <Quiet>{facts.reason ?? facts.rule}</Quiet>
                  </>
                ),
                More: (row) => (
                  <Button variant="default" size="xs" onClick={() => setOpen(row)}>
                    Details
                  </Button>
                ),
              }}
            />
            <Group justify="flex-end" gap="xs">
              {onwards && (
                <Button variant="default" size="xs" onClick={() => setOnwards(undefined)}>
                  Newest
                </Button>
              )}
              {next && (
                <Button variant="default" size="xs" onClick={() => setOnwards(next)}>
                  Older
                </Button>
              )}
            </Group>
            <Modal opened={Boolean(open)} onClose={() => setOpen(undefined)} title="Audit record" size="lg">
              <Facts
                of={Object.fromEntries(Object.entries(open?.facts ?? {}).map(([name, value]) => [words(name), value]))}
              />
            </Modal>
          </>
        );
      }}
    </Loaded>
  );
}

export function Trail({ denials = false }) {
  const { get, set } = useFilters();
  const [patient, agent, until] = [get('patient'), get('user'), get('until')];
  const end = new Date(`${until ?? ''}T23:59:59.999`).toJSON() as string | null;
  const search = new URLSearchParams({
    _count: '25',
    ...(patient && { patient }),
    ...(agent && { agent }),
    ...(end && { date: `le${end}` }),
    ...(denials && { outcome: '4' }),
  }).toString();
  return (
    <Panel>
      <Filters>
        <PatientPicker label="Who saw this patient" value={patient} onChange={(id) => set({ patient: id })} />
        <UserPicker label="What did this user do" value={agent} onChange={(user) => set({ user })} />
        <TextInput
          type="date"
          label="On or before"
          value={until ?? ''}
          onChange={({ target }) => set({ until: target.value })}
        />
      </Filters>
      <Pages key={search} search={`AuditEvent?${search}`} />
    </Panel>
  );
}
