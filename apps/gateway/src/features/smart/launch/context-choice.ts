import { Inject, Injectable } from '@nestjs/common';
import type { Encounter, Patient } from 'fhir/r4.js';
import type { Account } from '../../../core/identity/account.js';
import { ApiError } from '../../../platform/errors/api-error.js';
import { SETTINGS, type Settings } from '../../../platform/settings/settings.js';
import type { LaunchContext } from '../fields/launch-context.js';
import { needsPatient, scopesIn } from '../scopes.js';
import { parseFhirBase } from '../urls.js';
import { Refusal, type Launch, type LaunchUser } from './launch.js';
import { encounterPicker, patientPicker, tenantPicker, type Picker } from './picker-page.js';
import { UserCharts, type Found, type Search } from './user-chart.js';

export interface ChosenContext {
  readonly tenant: string;
  readonly context: LaunchContext;
  readonly patient?: Patient;
  readonly encounter?: Encounter;
  readonly fhirUser?: string;
}

const NO_SEARCH: Search = { page: 1 };

function searchIn(choices: URLSearchParams): Search {
  const text =
    choices
      .get('search')
      ?.replace(/\p{Cc}/gu, ' ')
      .trim()
      .slice(0, 200) || undefined;
  return { text, page: /^[1-9]\d{0,3}$/.test(choices.get('page') ?? '') ? Number(choices.get('page')) : 1 };
}

/** The id of a list's only entry, unless a search or a page has cut the list down. */
const onlyChoice = ({ matches, more }: Found<{ id?: string }>, { text, page }: Search) =>
  text === undefined && page === 1 && !more && matches.length === 1 ? matches[0]?.id : undefined;

/** Settles a launch's tenant, patient and encounter. What the browser says was chosen is checked afresh each time. */
@Injectable()
export class ContextChoice {
  constructor(
    @Inject(SETTINGS) private readonly settings: Settings,
    private readonly charts: UserCharts,
  ) {}

  /** The tenants in which this launch could be made. */
  tenants({ app, params }: Launch, { ehr }: LaunchUser, account: Account): string[] {
    const named = [app.tenant, ehr?.tenant, parseFhirBase(params.aud, this.settings.http.publicUrl)?.tenant];
    return account.tenants.filter((tenant) => named.every((one) => !one || one === tenant));
  }

  /** Gives the context, or the next picker that the user has to see. */
  async settle(
    launch: Launch,
    user: LaunchUser,
    account: Account,
    choices: URLSearchParams,
  ): Promise<ChosenContext | Picker> {
    const tenants = this.tenants(launch, user, account);
    if (tenants.length === 0)
      throw new Refusal('access_denied', 'The user is not in the tenant that this launch is for.');
    const tenant = tenants.length === 1 ? tenants[0] : tenants.find((one) => one === choices.get('tenant'));
    if (tenant === undefined) return tenantPicker(tenants);

    const chart = this.charts.of(account, tenant, launch.origin);
    const [scopes, search] = [scopesIn(launch.params.scope), searchIn(choices)];
    const context = { ...user.ehr?.context };

    if (!context.patient && needsPatient(scopes)) {
      context.patient = choices.get('patient') ?? undefined;
      if (context.patient === undefined) {
        const found = await chart.patients(search).catch((error: unknown) => {
          throw error instanceof ApiError && error.status === 403 ? new Refusal('access_denied', error.message) : error;
        });
        context.patient = onlyChoice(found, search);
        if (context.patient === undefined) return patientPicker(found, search, { tenant });
      }
    }
    if (context.patient && !context.encounter && scopes.includes('launch/encounter')) {
      context.encounter = choices.get('encounter') || undefined;
      if (!choices.has('encounter')) {
        const { patient } = await chart.open(context);
        const within = choices.has('patient') ? search : NO_SEARCH;
        const found = await chart.encounters(context.patient, within);
        context.encounter = onlyChoice(found, within);
        const none = found.matches.length === 0 && within.text === undefined;
        if (!context.encounter && !none)
          return encounterPicker(found, within, { tenant, patient: context.patient }, patient);
      }
    }
    return { tenant, context, ...(await chart.open(context)), fhirUser: await chart.fhirUser(account.fhirUser) };
  }
}
