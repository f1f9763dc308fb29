import { randomUUID } from 'node:crypto';
import { Inject, Injectable } from '@nestjs/common';
import { PassportStrategy } from '@nestjs/passport';
import { decodeProtectedHeader } from 'jose';
import { ExtractJwt, Strategy } from 'passport-jwt';
import type { JsonObject } from '#fhir';
import { readClaims, type KeycloakToken } from './claims.js';
import { AuthenticationError } from './errors.js';
import { TOKEN_OPTIONS, type TokenOptions } from './options.js';
import { SigningKeys } from './signing-keys.js';

const STRATEGY = 'chartgate-keycloak-jwt';

/** Nest's strategies have this method, but its types leave it out. */
interface Registrar {
  getPassportInstance(): { use(name: string, strategy: Strategy): void };
}

const ALGORITHMS = ['RS256', 'RS384', 'RS512', 'PS256', 'PS384', 'PS512', 'ES256', 'ES384', 'ES512'] as const;

export function keyIdOf(token: string): string {
  let header;
  try {
    header = decodeProtectedHeader(token);
  } catch {
    throw new AuthenticationError('The token is malformed.');
  }
  if (!ALGORITHMS.some((algorithm) => algorithm === header.alg) || typeof header.kid !== 'string') {
    throw new AuthenticationError(
      "The token's signature is not by a public-key algorithm with a key id. Send an access token.",
    );
  }
  return header.kid;
}

export async function keyFor(keyId: string, keys: SigningKeys): Promise<string> {
  const key = await keys.find(keyId);
  if (!key) throw new AuthenticationError("The token's signature is by a key that the issuer does not publish.");
  return key;
}

@Injectable()
export class KeycloakJwtStrategy extends PassportStrategy(Strategy, STRATEGY) {
  /** Passport's names are shared by the whole process, where another application may trust another realm. */
  readonly ownName = `${STRATEGY}-${randomUUID()}`;

  constructor(
    @Inject(TOKEN_OPTIONS) private readonly options: TokenOptions,
    keys: SigningKeys,
  ) {
    super({
      jwtFromRequest: ExtractJwt.fromAuthHeaderAsBearerToken(),
      issuer: options.issuer,
      audience: options.audience,
      algorithms: [...ALGORITHMS],
      jsonWebTokenOptions: { clockTolerance: options.clockToleranceSeconds },
      secretOrKeyProvider: (_request, token: string, done) => {
        keyFor(keyIdOf(token), keys).then((key) => done(null, key), done);
      },
    });
    (this as unknown as Registrar).getPassportInstance().use(this.ownName, this);
  }

  validate(claims: JsonObject): KeycloakToken {
    return readClaims(claims, this.options);
  }
}
