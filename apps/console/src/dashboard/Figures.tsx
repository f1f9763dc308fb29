import { SimpleGrid, Stack } from '@mantine/core';
import { useApi } from '../api/client';
import { Facts } from '../parts/Facts';
import { ChoiceFilter, Filters } from '../parts/Filters';
import { Loaded } from '../parts/Loaded';
import { Panel } from '../parts/Page';
import { Rows } from '../parts/Rows';
import { Status } from '../parts/Status';
import { useFilters } from '../parts/use-filters';
import { figure } from '../parts/wording';

const WINDOWS = ['24h', '30d'] as const;

export function Figures() {
  const query = { window: useFilters().oneOf('window', WINDOWS) };
  return (
    <Stack>
      <Filters>
        <ChoiceFilter name="window" label="Period" values={WINDOWS} any="7d" />
      </Filters>
      <Loaded query={useApi('get', '/api/dashboard/overview', { params: { query } })}>
        {({
          clinicalOperations: care,
          platformSlo: service,
          securityPosture: security,
          interoperability: apps,
          systemStatus,
        }) => (
          <SimpleGrid cols={{ base: 1, md: 2 }}>
            <Panel title="Care">
              <Facts
                of={{
                  'High-risk patients': figure(care.highRiskPatients),
                  'Median time to acknowledge': figure(care.alertAcknowledgeMinutesP50, ' min'),
                  'Median critical lab turnaround': figure(care.criticalLabTurnaroundMinutesP50, ' min'),
                }}
              />
            </Panel>
            <Panel title="Security">
              <Facts
                of={{
                  'Users with MFA': figure(security.mfaEnrollmentPercent, '%'),
                  'Failed sign-ins': figure(security.failedLogins24h),
                  'Privileged actions': figure(security.privilegedActions24h),
                  'Audit records': figure(security.auditEvents24h),
                }}
              />
            </Panel>
            <Panel title="Service">
              <Facts
                of={{
                  Availability: figure(service.apiAvailabilityPercent30d, '%'),
                  Errors: figure(service.errorRatePercent, '%'),
                  'Median response': figure(service.apiLatencyP50Ms, ' ms'),
                  '95th percentile': figure(service.apiLatencyP95Ms, ' ms'),
                  'App launches': figure(apps.smartLaunches24h),
                  'Bulk exports': figure(apps.bulkExports24h),
                }}
              />
            </Panel>
            <Panel title="Servers">
              <Rows
                label="Servers"
                rows={systemStatus}
                columns={{
                  Server: ({ name }) => name,
                  Status: ({ status }) => <Status of={status} />,
                  Response: ({ latencyMs }) => figure(latencyMs, ' ms'),
                }}
              />
            </Panel>
          </SimpleGrid>
        )}
      </Loaded>
    </Stack>
  );
}
