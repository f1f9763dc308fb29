export { AccessGuard, Authenticator, POLICY, type AuthenticatedRequest } from './access.guard.js';
export { type KeycloakToken } from './claims.js';
export { AllowApps, declaredAccess, Public, RequirePolicy, SignedIn, TenantFrom } from './decorators.js';
export { AccessDeniedError, AuthenticationError, KeysUnavailableError } from './errors.js';
export { KeycloakJwtStrategy } from './keycloak-jwt.strategy.js';
export { bearerToken, KeycloakTokens } from './keycloak-tokens.js';
export { LastGood } from './last-good.js';
export { TOKEN_OPTIONS, type TokenOptions } from './options.js';
export { SigningKeys } from './signing-keys.js';
