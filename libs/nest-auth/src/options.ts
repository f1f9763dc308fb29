export interface TokenOptions {
  /** The `iss` of tokens: Keycloak's public address. */
  readonly issuer: string;
  /** Where keys are fetched, which may be an internal address. */
  readonly jwksUrl: string;
  readonly audience: string;
  readonly clockToleranceSeconds: number;
  readonly outageGraceSeconds: number;
  readonly timeoutSeconds: number;
  /** The roles that the policy file knows. Others in a token are dropped. */
  readonly roles: readonly string[];
  readonly firstPartyClients: readonly string[];
  readonly roleClients?: readonly string[];
  readonly tenancy: boolean;
}

export const TOKEN_OPTIONS = Symbol('TokenOptions');
