import { randomUUID } from 'node:crypto';
import { Inject, Injectable } from '@nestjs/common';
import { isId } from '#fhir';
import { AuditTrail } from '../../../core/audit/audit-trail.js';
import type { Caller } from '../../../core/caller/caller.js';
import { publicBase } from '../../../core/fhir-client/index.js';
import { Accounts } from '../../../core/identity/accounts.js';
import { SETTINGS, type Settings } from '../../../platform/settings/settings.js';
import { invalidFields } from '../../../platform/validation/validation.js';
import { LaunchHandles, type Script } from '../grants/launch-handles.js';
import { UserCharts } from '../launch/user-chart.js';
import { clientIdOf, SandboxClient } from './sandbox-client.js';
import type { SandboxLaunch, SandboxRequest, SandboxSetup } from './sandbox.dto.js';
import { Traces } from './traces.js';

export const SAMPLE_PATH = '/sandbox/sample';

function consentOf({ simulate, showConsent }: SandboxRequest): Script['consent'] {
  if (simulate === 'refused-consent') return 'refuse';
  if (simulate === 'narrowed-grant') return 'narrow';
  return showConsent ? 'ask' : 'allow';
}

/** EHR launches in which an administrator stands in for any user of their tenant. */
@Injectable()
export class SandboxLaunches {
  constructor(
    @Inject(SETTINGS) private readonly settings: Settings,
    private readonly accounts: Accounts,
    private readonly charts: UserCharts,
    private readonly client: SandboxClient,
    private readonly handles: LaunchHandles,
    private readonly traces: Traces,
    private readonly audit: AuditTrail,
  ) {}

  setup({ principal }: Caller): SandboxSetup {
    const [{ publicUrl }, clientId] = [this.settings.http, clientIdOf(principal)];
    const sample = publicUrl + SAMPLE_PATH;
    const iss = publicBase(publicUrl, undefined);
    return { clientId, iss, sampleLaunchUrl: `${sample}?client_id=${clientId}`, sampleRedirectUrl: sample };
  }

  async start(caller: Caller, request: SandboxRequest): Promise<SandboxLaunch> {
    const [{ id: ownerId, tenant }, { clientId, iss }] = [caller.principal, this.setup(caller)];
    const account = isId(request.user) ? await this.accounts.get(request.user, performance.now()) : undefined;
    if (!account?.enabled || !account.tenants.includes(tenant))
      throw invalidFields({ user: ['user must be an active user of your tenant'] });
    const { patient, encounter } = await this.charts.of(account, tenant, caller.origin).open(request);
    await this.client.register(clientId, request);
    await this.audit.record(caller, {
      category: 'auth',
      action: 'C',
      interaction: 'smart-sandbox-launch',
      outcome: 'allowed',
      rule: 'CanManageUsers',
      resources: [`App/${clientId}`],
      patients: patient?.id ? [patient.id] : [],
      details: { user: account.id },
    });

    const trace = { id: randomUUID(), ownerId, tenant, clientId, simulate: request.simulate };
    const handle = await this.handles.issue({
      userId: account.id,
      clientId,
      tenant,
      context: { patient: patient?.id, encounter: encounter?.id },
      script: { sessionId: trace.id, consent: consentOf(request) },
    });
    await this.traces.tie(trace, 'id', trace.id);
    await this.traces.tie(trace, 'handle', handle);
    await this.traces.tie(trace, 'client', clientId);

    const url = new URL(request.launchUrl);
    url.searchParams.set('iss', iss);
    url.searchParams.set('launch', handle);
    return { id: trace.id, launchUrl: url.href };
  }
}
