import { Inject, Injectable } from '@nestjs/common';
import type { InteractionResults } from 'oidc-provider';
import { Consent, usableActions, withinCeiling, withinRole, type Policy } from '#access';
import { POLICY } from '#nest-auth';
import { AuditTrail } from '../../../core/audit/audit-trail.js';
import type { Account } from '../../../core/identity/account.js';
import { Accounts } from '../../../core/identity/accounts.js';
import { aboutGrant, actorOf, Grants } from '../grants/grants.js';
import { BAD_HANDLE, LaunchHandles } from '../grants/launch-handles.js';
import { IDENTITY_SCOPES, scopesIn } from '../scopes.js';
import { Records } from '../store/records.js';
import { LISTED_TYPES } from '../web/labels.js';
import type { PageView } from '../web/layout.js';
import { OAuthError } from '../web/oauth-error.js';
import { consentPage, IDENTITY_KEY } from './consent-page.js';
import { ContextChoice, type ChosenContext } from './context-choice.js';
import { durationsFor, lasting } from './durations.js';
import type { SignIn } from './keycloak-login.js';
import { Refusal, type Launch, type LaunchUser } from './launch.js';
import { pickerPage, type LaunchForm } from './picker-page.js';
import { scriptedAnswer } from './scripted-answer.js';

const KIND = 'LaunchUser';
const CONSENT = { action: 'C', interaction: 'smart-consent', rule: 'Consent' } as const;

/** A launch from sign-in to grant. A grant is the request, cut down by the app's ceiling, the role and the consent. */
@Injectable()
export class LaunchFlow {
  constructor(
    @Inject(POLICY) private readonly policy: Policy,
    private readonly records: Records,
    private readonly handles: LaunchHandles,
    private readonly accounts: Accounts,
    private readonly choice: ContextChoice,
    private readonly grants: Grants,
    private readonly audit: AuditTrail,
  ) {}

  userOf({ interaction }: Launch): Promise<LaunchUser | undefined> {
    return this.records.findLive<LaunchUser>(KIND, interaction.uid);
  }

  async signIn(launch: Launch, signIn: SignIn): Promise<void> {
    const { params, app, interaction } = launch;
    const ehr = params.launch ? await this.handles.find(params.launch, app.client_id) : undefined;
    const refuse = (cause: string) => this.refuse(launch, new Refusal('invalid_request', cause), signIn);
    if (ehr && ehr.userId !== signIn.userId)
      return refuse('launch was made for another user than the one who signed in');
    if (params.launch && !(ehr && (await this.handles.use(params.launch)))) return refuse(BAD_HANDLE);
    await this.records.put(KIND, interaction.uid, { payload: { ...signIn, ehr }, seconds: interaction.remainingTTL });
  }

  /** Signs in the user of a sandbox launch, whose handle an administrator made. Any other launch is left as it is. */
  async signInScripted(launch: Launch): Promise<LaunchUser | undefined> {
    const ehr = launch.params.launch ? await this.handles.find(launch.params.launch, launch.app.client_id) : undefined;
    if (!ehr?.script) return undefined;
    await this.signIn(launch, { userId: ehr.userId, sessionId: ehr.script.sessionId });
    return this.userOf(launch);
  }

  /** The next picker, or else the consent page, unless a script has answered it. */
  async page(
    launch: Launch,
    user: LaunchUser,
    choices: URLSearchParams,
    form: LaunchForm,
  ): Promise<PageView | undefined> {
    const account = await this.accountOf(user);
    const chosen = await this.choice.settle(launch, user, account, choices);
    if ('options' in chosen) return pickerPage(chosen, launch, form);
    const { scopes, consent } = this.offer(launch, account, chosen);
    const part = user.ehr?.script?.consent ?? 'ask';
    if (part === 'ask')
      return consentPage({ ...chosen, launch, form, username: account.username, scopes, items: consent.items });
    if (part === 'refuse') throw new Refusal('access_denied', 'The user declined.');
    await this.approve(launch, user, scriptedAnswer(chosen, scopes, consent.items, part === 'narrow'));
    return undefined;
  }

  async approve(launch: Launch, user: LaunchUser, answer: URLSearchParams): Promise<void> {
    const account = await this.accountOf(user);
    const chosen = await this.choice.settle(launch, user, account, answer);
    if ('options' in chosen) throw new OAuthError('invalid_request', 'The form does not say what was chosen.');
    const { scopes: offered, consent } = this.offer(launch, account, chosen);
    const duration = durationsFor(offered).find(({ key }) => key === answer.get('duration'));
    if (!duration) throw new OAuthError('invalid_request', 'The form does not say for how long.');

    const ticked = answer.getAll('share');
    const kept = consent
      .keep(ticked)
      .filter((scope) => ticked.includes(IDENTITY_KEY) || !IDENTITY_SCOPES.includes(scope));
    const scopes = lasting(kept, duration);
    const nothing = ticked.length === 0 && consent.items.length > 0;
    if (nothing || scopes.length === 0) throw new Refusal('access_denied', 'The user chose to share nothing.');

    const grant = await this.grants.create({
      ...chosen,
      clientId: launch.app.client_id,
      account,
      audience: launch.params.aud.replace(/\/$/, ''),
      scopes,
      seconds: duration.seconds,
      sessionId: user.sessionId,
    });
    const details = {
      scope: scopes.join(' '),
      expires: grant.expires_at.toISOString(),
      launch: user.ehr ? 'ehr' : 'standalone',
    };
    await this.audit.record(actorOf(grant, launch.origin), {
      ...aboutGrant(grant),
      ...CONSENT,
      outcome: 'allowed',
      details,
    });
    // A code holds the scopes that were both requested and granted, by spelling, so the request must become the grant.
    launch.interaction.params.scope = details.scope;
    await this.end(launch, { login: { accountId: account.id, ts: user.authTime }, consent: { grantId: grant.id } });
  }

  async refuse(launch: Launch, { code, message }: Refusal, user?: LaunchUser): Promise<void> {
    const { app, origin } = launch;
    const account = user && (await this.accounts.get(user.userId));
    if (account) {
      // A tenant's trail must not tell of a stranger who tried its app.
      const fitting = this.choice.tenants(launch, user, account);
      const tenants = fitting.length > 0 ? fitting : account.tenants;
      await this.audit.record(
        { principal: { ...account, clientId: app.client_id, tenants }, origin },
        {
          ...CONSENT,
          category: 'auth',
          outcome: 'denied',
          reason: code,
          resources: [`App/${app.client_id}`],
          details: { cause: message },
        },
      );
    }
    await this.end(launch, { error: code, error_description: message });
  }

  private offer({ app, params }: Launch, account: Account, { context, fhirUser }: ChosenContext) {
    const identity = { ...account, clientId: app.client_id, context };
    const asked = scopesIn(params.scope).filter(
      (scope) => fhirUser !== undefined || !['fhirUser', 'profile'].includes(scope),
    );
    const scopes = withinRole(this.policy, identity, withinCeiling(asked, scopesIn(app.metadata.scope)));
    if (scopes.length === 0) throw new Refusal('access_denied', "The user's roles allow none of the scopes asked for.");
    const usable = usableActions(this.policy, identity);
    return { scopes, consent: new Consent(scopes, usable, LISTED_TYPES) };
  }

  /** Asked of Keycloak afresh: a page that was left open must not outlive a sign-out. */
  private async accountOf({ userId, sessionId = '', ehr }: LaunchUser): Promise<Account> {
    const account = await this.accounts.get(userId, performance.now());
    if (!account?.enabled || !(ehr?.script ?? account.sessionIds.has(sessionId)))
      throw new Refusal('access_denied', 'The user is no longer signed in.');
    return account;
  }

  private async end({ interaction }: Launch, result: InteractionResults): Promise<void> {
    interaction.result = result;
    await interaction.persist();
    await this.records.remove(KIND, interaction.uid);
  }
}
