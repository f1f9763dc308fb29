import { SimpleGrid } from '@mantine/core';
import { useQuery } from '@tanstack/react-query';
import type { Bundle, Condition, Observation, Patient } from 'fhir/r4';
import { Facts } from '../parts/Facts';
import { Loaded } from '../parts/Loaded';
import { Panel } from '../parts/Page';
import { Rows } from '../parts/Rows';
import { day, figure, words } from '../parts/wording';
import type { SmartClient } from './smart-client';

const useRead = <T,>({ read }: SmartClient, path: string) =>
  useQuery({ queryKey: [path], queryFn: () => read<T>(path) });
const found = <T extends Condition | Observation>({ entry = [] }: Bundle<T>) =>
  entry.flatMap(({ resource }) => (resource ? [resource] : []));
const named = ({ code }: Condition | Observation) => code?.text ?? code?.coding?.[0]?.display;

function valueOf(observation: Observation): string {
  const amounts = (observation.component ?? [observation]).flatMap(({ valueQuantity }) => valueQuantity ?? []);
  return `${amounts.map(({ value }) => figure(value)).join('/')} ${amounts[0]?.unit ?? ''}`.trim();
}

function Chart({ client, id }: { client: SmartClient; id: string }) {
  return (
    <>
      <Panel title="Patient">
        <Loaded query={useRead<Patient>(client, `Patient/${id}`)}>
          {({ name, birthDate, gender = '' }) => (
            <Facts
              of={{
                Name: [...(name?.[0]?.given ?? []), name?.[0]?.family].join(' '),
                Born: day(birthDate),
                Gender: words(gender),
              }}
            />
          )}
        </Loaded>
      </Panel>
      <Panel title="Conditions">
        <Loaded query={useRead<Bundle<Condition>>(client, `Condition?patient=${id}&_count=8`)}>
          {(bundle) => (
            <Rows
              label="Conditions"
              empty="None."
              rows={found(bundle)}
              columns={{ Condition: named, Onset: ({ onsetDateTime }) => day(onsetDateTime) }}
            />
          )}
        </Loaded>
      </Panel>
      <Panel title="Latest observations">
        <Loaded query={useRead<Bundle<Observation>>(client, `Observation?patient=${id}&_sort=-date&_count=8`)}>
          {(bundle) => (
            <Rows
              label="Observations"
              empty="None."
              rows={found(bundle)}
              columns={{ Observation: named, Value: valueOf }}
            />
          )}
        </Loaded>
      </Panel>
    </>
  );
}

export function Launched({ client }: { client: SmartClient }) {
  const { patient, encounter, fhirUser, tenant, scope, expires_in } = client.tokens;
  return (
    <SimpleGrid cols={{ base: 1, sm: 2 }}>
      <Panel title="The token's context">
        <Facts of={{ patient, encounter, fhirUser, tenant, scope, expires_in }} />
      </Panel>
      {patient && <Chart client={client} id={patient} />}
    </SimpleGrid>
  );
}
