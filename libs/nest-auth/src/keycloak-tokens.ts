import { HttpException, Inject, Injectable, type ExecutionContext } from '@nestjs/common';
import { AuthGuard } from '@nestjs/passport';
import { LRUCache } from 'lru-cache';
import type { KeycloakToken } from './claims.js';
import { AuthenticationError } from './errors.js';
import { KeycloakJwtStrategy, keyFor, keyIdOf } from './keycloak-jwt.strategy.js';
import { TOKEN_OPTIONS, type TokenOptions } from './options.js';
import { SigningKeys } from './signing-keys.js';

const EXPIRED = 'The token has expired.';

/** jsonwebtoken tells its checks apart by message alone. */
function explain(failure: unknown, { issuer, audience }: TokenOptions): Error {
  if (failure instanceof HttpException) return failure;
  const causes: [RegExp, string][] = [
    [/expired/, EXPIRED],
    [/not active/, 'The token is not valid yet (nbf). Check the clocks.'],
    [/audience/, `The token's audience is not ${audience}.`],
    [/issuer/, `The token's issuer is not ${issuer}.`],
    [/signature|algorithm|"alg"/, "The token's signature does not verify."],
  ];
  return new AuthenticationError(
    causes.find(([pattern]) => pattern.test(String(failure)))?.[1] ?? 'The token is malformed.',
  );
}

class PassportCheck extends AuthGuard() {
  constructor(
    private readonly tokenOptions: TokenOptions,
    strategy: KeycloakJwtStrategy,
  ) {
    super({ defaultStrategy: strategy.ownName });
  }

  // eslint-disable-next-line @typescript-eslint/no-unnecessary-type-parameters -- the signature is Nest's
  override handleRequest<T>(error: unknown, token: unknown, failure: unknown): T {
    if (!token) throw explain(error ?? failure, this.tokenOptions);
    return token as T;
  }
}

export function bearerToken({ headers }: { headers: { authorization?: string } }): string {
  const token = /^Bearer +(\S+)$/i.exec(headers.authorization ?? '')?.[1];
  if (!token) throw new AuthenticationError('Send an access token, as "Authorization: Bearer TOKEN".');
  return token;
}

/** Verifies each token's signature once. Its expiry, and that its key is still published, are checked every time. */
@Injectable()
export class KeycloakTokens {
  private readonly verified = new LRUCache<string, { token: KeycloakToken; keyId: string }>({ max: 10_000 });
  private readonly passport: PassportCheck;

  constructor(
    @Inject(TOKEN_OPTIONS) private readonly options: TokenOptions,
    private readonly keys: SigningKeys,
    strategy: KeycloakJwtStrategy,
  ) {
    this.passport = new PassportCheck(options, strategy);
  }

  async verify(context: ExecutionContext): Promise<KeycloakToken> {
    const request = context.switchToHttp().getRequest<{ headers: { authorization?: string }; user: KeycloakToken }>();
    const text = bearerToken(request);
    const known = this.verified.get(text);
    if (known) {
      if (Date.now() / 1000 >= known.token.expiresAt + this.options.clockToleranceSeconds)
        throw new AuthenticationError(EXPIRED);
      await keyFor(known.keyId, this.keys);
      return known.token;
    }
    const keyId = keyIdOf(text);
    await this.passport.canActivate(context);
    this.verified.set(text, { token: request.user, keyId });
    return request.user;
  }
}
