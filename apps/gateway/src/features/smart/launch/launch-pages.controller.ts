import { Controller, Get, Param, Post, Res, UseFilters } from '@nestjs/common';
import { ApiExcludeController } from '@nestjs/swagger';
import type { FastifyReply } from 'fastify';
import { Public } from '#nest-auth';
import { originOf } from '../../../core/caller/caller.js';
import { Locks } from '../../../platform/database/locks.js';
import { ReadsOwnBody } from '../../../platform/http/json-input.js';
import { Apps } from '../apps/apps.js';
import { OAuthServer } from '../oauth/oauth-server.js';
import { Secrets } from '../store/secrets.js';
import { launchPath, MANAGE_PATH } from '../urls.js';
import { ErrorPageFilter } from '../web/error.filters.js';
import { queryOf, readForm, requireFormToken } from '../web/forms.js';
import { sendPage } from '../web/layout.js';
import { OAuthError } from '../web/oauth-error.js';
import { KeycloakLogin } from './keycloak-login.js';
import { LaunchFlow } from './launch-flow.js';
import { Refusal, type Launch, type LaunchUser } from './launch.js';

const seeOther = (reply: FastifyReply, url: string) => void reply.redirect(url, 303);

/** What the app asked of the sign-in, for Keycloak. */
const wishesOf = ({ params: { prompt, max_age, login_hint } }: Launch) => ({
  ...(prompt?.split(' ').includes('login') && { prompt: 'login' }),
  ...(max_age && { max_age }),
  ...(login_hint && { login_hint: login_hint.slice(0, 254) }),
});

/** The pages of a launch. Each needs the cookie that the authorization request set, whose path names the launch. */
@ApiExcludeController()
@Controller('oauth')
@Public()
@ReadsOwnBody()
@UseFilters(ErrorPageFilter)
export class LaunchPagesController {
  constructor(
    private readonly server: OAuthServer,
    private readonly apps: Apps,
    private readonly login: KeycloakLogin,
    private readonly flow: LaunchFlow,
    private readonly secrets: Secrets,
    private readonly locks: Locks,
  ) {}

  /** Keycloak has one address to come back to. The answer is checked where it is sent on to, against the cookie. */
  @Get('keycloak/callback')
  callback(@Res() reply: FastifyReply): void {
    const answer = queryOf(reply.request);
    const returnTo = /^([\w-]{1,64})\./.exec(answer.get('state') ?? '')?.[1];
    if (!returnTo) throw new OAuthError('invalid_request', 'This sign-in was not begun here.');
    seeOther(reply, `${returnTo === 'manage' ? MANAGE_PATH : launchPath(returnTo)}/signed-in?${answer.toString()}`);
  }

  @Get('launch/:uid')
  show(@Res() reply: FastifyReply, @Param('uid') uid: string): Promise<void> {
    return this.step(reply, uid, async (launch, signedIn) => {
      const user = signedIn ?? (await this.flow.signInScripted(launch));
      const form = { action: launchPath(uid), token: this.secrets.derive('form', uid) };
      const page = user && (await this.flow.page(launch, user, queryOf(reply.request), form));
      if (page) sendPage(reply, page);
      else if (!launch.interaction.result) seeOther(reply, this.login.url(uid, uid, wishesOf(launch)));
    });
  }

  @Get('launch/:uid/signed-in')
  signedIn(@Res() reply: FastifyReply, @Param('uid') uid: string): Promise<void> {
    return this.step(reply, uid, async (launch, user) => {
      if (!user) {
        const signIn = await this.login.finish(uid, queryOf(reply.request));
        if (!signIn) throw new Refusal('access_denied', 'The user did not sign in.');
        await this.flow.signIn(launch, signIn);
      }
      if (!launch.interaction.result) seeOther(reply, launchPath(uid));
    });
  }

  @Post('launch/:uid')
  async decide(@Res() reply: FastifyReply, @Param('uid') uid: string): Promise<void> {
    const answer = await readForm(reply.request);
    requireFormToken(answer, this.secrets.deriveAll('form', uid));
    // A double click makes one grant.
    await this.locks.exclusive([`smart-launch/${uid}`], () =>
      this.step(reply, uid, async (launch, user) => {
        if (!user || answer.get('decision') !== 'allow') throw new Refusal('access_denied', 'The user declined.');
        await this.flow.approve(launch, user, answer);
      }),
    );
  }

  /** Does one step of a launch, unless it has ended. An ended launch goes back to oidc-provider, and so to the app. */
  private async step(reply: FastifyReply, uid: string, work: (launch: Launch, user?: LaunchUser) => Promise<void>) {
    const interaction = await this.server.interaction(reply, uid);
    const app = await this.apps.find(String(interaction.params.client_id));
    if (!app) throw new OAuthError('unauthorized_client', 'The app has been disabled.');
    if (!interaction.result) {
      const launch = {
        interaction,
        params: interaction.params as Launch['params'],
        app,
        origin: originOf(reply.request),
      };
      const user = await this.flow.userOf(launch);
      await work(launch, user).catch(async (error: unknown) => {
        if (!(error instanceof Refusal)) throw error;
        return this.flow.refuse(launch, error, user ?? (await this.flow.userOf(launch)));
      });
    }
    if (interaction.result) seeOther(reply, interaction.returnTo);
  }
}
