import { Injectable, type ExecutionContext } from '@nestjs/common';
import type { Identity } from '#access';
import {
  AuthenticationError,
  bearerToken,
  KeycloakTokens,
  type AuthenticatedRequest,
  type Authenticator,
  type KeycloakToken,
} from '#nest-auth';
import { revocationOf } from './account.js';
import { Accounts } from './accounts.js';
import { AppTokens, isOpaqueToken } from './app-access.js';
import { restrictToken } from './restriction.js';

@Injectable()
export class TokenAuthenticator implements Authenticator {
  constructor(
    private readonly tokens: KeycloakTokens,
    private readonly accounts: Accounts,
    private readonly appTokens: AppTokens,
  ) {}

  async authenticate(context: ExecutionContext): Promise<Identity> {
    const text = bearerToken(context.switchToHttp().getRequest<AuthenticatedRequest>());
    if (isOpaqueToken(text)) return this.appTokens.authenticate(text);

    const token = await this.tokens.verify(context);
    const cached = await this.holdAgainstAccount(token);
    // A state from before the token was issued would not know its session or a new role, so it cannot refuse it.
    const { identity, revocation } = cached.revocation
      ? await this.holdAgainstAccount(token, token.firstSeenAt)
      : cached;
    if (revocation) throw new AuthenticationError(`The token is revoked: ${revocation}. Sign in again.`, identity);
    return identity;
  }

  private async holdAgainstAccount(issued: KeycloakToken, since?: number) {
    const account = await this.accounts.get(issued.identity.id, since);
    const token = restrictToken(issued, account?.restriction);
    return { identity: token.identity, revocation: revocationOf(token, account) };
  }
}
