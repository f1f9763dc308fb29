import { Controller, Get, Inject, Post, Res, UseFilters } from '@nestjs/common';
import { ApiExcludeController } from '@nestjs/swagger';
import type { FastifyReply, FastifyRequest } from 'fastify';
import { Public } from '#nest-auth';
import { originOf, type Origin } from '../../../core/caller/caller.js';
import type { Account } from '../../../core/identity/account.js';
import { Accounts } from '../../../core/identity/accounts.js';
import { ReadsOwnBody } from '../../../platform/http/json-input.js';
import { SETTINGS, type Settings } from '../../../platform/settings/settings.js';
import { KeycloakLogin, type SignIn } from '../launch/keycloak-login.js';
import { UserCharts } from '../launch/user-chart.js';
import { newSecret, Secrets } from '../store/secrets.js';
import { MANAGE_PATH } from '../urls.js';
import { ErrorPageFilter } from '../web/error.filters.js';
import { queryOf, readForm, requireFormToken } from '../web/forms.js';
import { describePatient } from '../web/labels.js';
import { sendPage } from '../web/layout.js';
import { OAuthError } from '../web/oauth-error.js';
import type { ConnectedApp } from './connected-app.dto.js';
import { ConnectedApps } from './connected-apps.js';
import { managePage } from './manage-page.js';

const COOKIE = 'chartgate_manage';
const SECONDS = 1800;
const MAX_NAMES = 20;

/** Sealed in a cookie. The seed ties a sign-in, and later a form, to the browser. */
interface Visit {
  readonly seed: string;
  readonly expires: number;
  readonly signIn?: SignIn;
}

/** The page at `management_endpoint`. */
@ApiExcludeController()
@Controller(MANAGE_PATH)
@Public()
@ReadsOwnBody()
@UseFilters(ErrorPageFilter)
export class ManageController {
  constructor(
    @Inject(SETTINGS) private readonly settings: Settings,
    private readonly login: KeycloakLogin,
    private readonly accounts: Accounts,
    private readonly apps: ConnectedApps,
    private readonly charts: UserCharts,
    private readonly secrets: Secrets,
  ) {}

  @Get()
  async show(@Res() reply: FastifyReply): Promise<void> {
    const { request } = reply;
    const visit = await this.visitOf(request);
    const account = await this.accountOf(visit);
    if (!visit || !account) return void reply.redirect(this.login.url('manage', await this.begin(reply)), 303);

    const apps = await this.apps.list(account.id);
    const page = managePage({
      username: account.username,
      apps,
      names: await this.patientNames(account, apps, originOf(request)),
      token: this.secrets.derive('form', visit.seed),
      revoked: queryOf(request).has('revoked'),
      leadsTo: this.settings.keycloak.issuer,
    });
    sendPage(reply, page);
  }

  @Get('signed-in')
  async signedIn(@Res() reply: FastifyReply): Promise<void> {
    const visit = await this.visitOf(reply.request);
    if (!visit) throw new OAuthError('invalid_request', 'This sign-in has expired, or the browser keeps no cookies.');
    const signIn = await this.login.finish(visit.seed, queryOf(reply.request));
    if (!signIn) throw new OAuthError('access_denied', 'The user did not sign in.', 403);
    await this.begin(reply, signIn);
    reply.redirect(MANAGE_PATH, 303);
  }

  @Post()
  async revoke(@Res() reply: FastifyReply): Promise<void> {
    const { request } = reply;
    const [form, visit] = [await readForm(request), await this.visitOf(request)];
    const account = await this.accountOf(visit);
    if (!visit || !account) return void reply.redirect(MANAGE_PATH, 303);
    requireFormToken(form, this.secrets.deriveAll('form', visit.seed));
    const revoked = await this.apps.revoke(account.id, originOf(request), form.get('app') ?? '');
    reply.redirect(MANAGE_PATH + (revoked ? '?revoked' : ''), 303);
  }

  /** Sets the cookie of a new visit, and gives its seed. */
  private async begin(reply: FastifyReply, signIn?: SignIn): Promise<string> {
    const visit: Visit = { seed: newSecret(), expires: Date.now() + SECONDS * 1000, signIn };
    const secure = this.settings.http.publicUrl.startsWith('https:') ? '; Secure' : '';
    const value = await this.secrets.seal('manage', visit);
    reply.header(
      'set-cookie',
      `${COOKIE}=${value}; Path=${MANAGE_PATH}; Max-Age=${SECONDS}; HttpOnly; SameSite=Lax${secure}`,
    );
    return visit.seed;
  }

  private async visitOf({ headers }: FastifyRequest): Promise<Visit | undefined> {
    const sealed = new RegExp(`(?:^|; )${COOKIE}=([\\w.-]+)`).exec(headers.cookie ?? '')?.[1];
    const visit = await this.secrets.open<Visit>('manage', sealed);
    return visit && visit.expires > Date.now() ? visit : undefined;
  }

  /** Only while the Keycloak session lasts. */
  private async accountOf(visit: Visit | undefined): Promise<Account | undefined> {
    const account = visit?.signIn && (await this.accounts.get(visit.signIn.userId, performance.now()));
    return account?.enabled && account.sessionIds.has(visit?.signIn?.sessionId ?? '') ? account : undefined;
  }

  /** A name that cannot be read is left out: nothing may stand between a user and revoking. */
  private async patientNames(account: Account, apps: ConnectedApp[], origin: Origin): Promise<Map<string, string>> {
    const grants = apps.flatMap((app) => app.grants).filter(({ tenant }) => account.tenants.includes(tenant));
    const tenants = new Map(grants.flatMap(({ patient, tenant }) => (patient ? [[patient, tenant] as const] : [])));
    const reads = await Promise.allSettled(
      [...tenants]
        .slice(0, MAX_NAMES)
        .map(([patient, tenant]) => this.charts.of(account, tenant, origin).open({ patient })),
    );
    const patients = reads.flatMap((read) => (read.status === 'fulfilled' ? (read.value.patient ?? []) : []));
    return new Map(patients.map((patient) => [patient.id ?? '', describePatient(patient).title]));
  }
}
