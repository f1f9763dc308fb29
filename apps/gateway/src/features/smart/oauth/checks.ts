import { errors, type Account, type Client, type KoaContextWithOIDC } from 'oidc-provider';
import { narrowerTo, withinCeiling, type Identity } from '#access';
import { servesTenant, type App } from '../apps/apps.js';
import type { Grant } from '../grants/grants.js';
import { BAD_HANDLE } from '../grants/launch-handles.js';
import { fhirUserUrl } from '../grants/token-context.js';
import {
  hasTooManyWildcards,
  isLaunchScope,
  isServiceScope,
  MAX_SCOPES,
  MAX_WILDCARDS,
  REFRESH_SCOPES,
  scopesIn,
} from '../scopes.js';
import { epochSeconds } from '../store/records.js';
import { hashOf } from '../store/secrets.js';
import { parseFhirBase, smartUrls } from '../urls.js';
import type { ProviderParts } from './provider-parts.js';
import { callOf } from './provider-request.js';

export const CLOCK_TOLERANCE_SECONDS = 15;
const MAX_ASSERTION_SECONDS = 300;
/** Of what is left of a request within a ceiling. Filters on both sides multiply. */
const MAX_COMBINED_SCOPES = 2 * MAX_SCOPES;
const MAX_STATE_LENGTH = 4096;

/** Whom the token that a request is about to get will speak for. */
export const issuing = new WeakMap<object, { identity: Identity; grant?: Grant }>();

const paramsOf = (ctx: KoaContextWithOIDC) => ctx.oidc.params as Record<string, string | undefined>;

/** @param granted These do not count: consent can spell a few wildcards out into more scopes than the limit. */
function askedScopes(ctx: KoaContextWithOIDC, granted: readonly string[] = []): readonly string[] {
  const { scopes = [] } = callOf(ctx);
  if (scopes.filter((scope) => !granted.includes(scope)).length > MAX_SCOPES || hasTooManyWildcards(scopes))
    throw new errors.InvalidScope(`ask for at most ${MAX_SCOPES} scopes, of which ${MAX_WILDCARDS} for every type`, '');
  return scopes;
}

function withinAppScope(asked: readonly string[], { metadata }: App): string[] {
  const [within, scopes]: [(scope: string) => string[], string[]] = [narrowerTo(scopesIn(metadata.scope)), []];
  // Counted as they come, repeats too: anyone can ask, and the whole product takes seconds to work out.
  const fits = asked.every((scope) => scopes.push(...within(scope)) <= MAX_COMBINED_SCOPES);
  const distinct = [...new Set(scopes)];
  if (fits && !hasTooManyWildcards(distinct)) return distinct;
  throw new errors.InvalidScope(
    `combined with the registered scope, this is over ${MAX_COMBINED_SCOPES} scopes, or ${MAX_WILDCARDS} for every type`,
    '',
  );
}

const noScope = (kind: string) =>
  new errors.InvalidScope(`scope has no valid ${kind} scope that lies within the scope registered for this app`, '');

/** What SMART adds to an authorization request. It leaves only the scopes that the app could be given. */
export async function checkAuthorization(ctx: KoaContextWithOIDC, client: Client, parts: ProviderParts) {
  const { apps, handles, settings } = parts;
  const params = paramsOf(ctx);
  const { publicUrl } = settings.http;
  const [app, base] = [await apps.find(client.clientId), parseFhirBase(params.aud ?? '', publicUrl)];
  if (!base)
    throw new errors.InvalidRequest(`aud must be this server's FHIR base URL, such as ${smartUrls(publicUrl).fhir}`);
  if (!app || (base.tenant !== undefined && !servesTenant(app, base.tenant)))
    throw new errors.UnauthorizedClient('this app is not registered with the tenant that aud names');
  if (!params.state || params.state.length > MAX_STATE_LENGTH)
    throw new errors.InvalidRequest(`state is required, with at most ${MAX_STATE_LENGTH} characters`);

  const useless = [
    ...(params.launch ? [] : ['launch']),
    ...(client.grantTypeAllowed('refresh_token') ? [] : REFRESH_SCOPES),
  ];
  const asked = askedScopes(ctx).filter((scope) => isLaunchScope(scope) && !useless.includes(scope));
  params.scope = withinAppScope(asked, app).join(' ');
  if (!params.scope) throw noScope('launch');
  // These parameters are about to be stored.
  params.launch &&= hashOf(params.launch);
  if (params.launch && !(await handles.find(params.launch, client.clientId)))
    throw new errors.InvalidRequest(BAD_HANDLE);
}

/** Settles the scope of a backend service's token, and gives it. */
export async function checkServiceScope(ctx: KoaContextWithOIDC, client: Client, { apps, identities }: ProviderParts) {
  const app = await apps.find(client.clientId);
  const identity = app && identities.ofService(app, withinAppScope(askedScopes(ctx).filter(isServiceScope), app));
  if (!identity?.scopes?.length) throw noScope('system/');
  issuing.set(ctx, { identity });
  return (paramsOf(ctx).scope = identity.scopes.join(' '));
}

/** What SMART adds to RFC 7523. */
export function checkAssertion(claims: Record<string, unknown>, header: Record<string, unknown>, client: Client): void {
  if (Number(claims.exp) > epochSeconds() + MAX_ASSERTION_SECONDS + CLOCK_TOLERANCE_SECONDS)
    throw new errors.InvalidClientAuth("the assertion's exp is more than five minutes ahead");
  if (header.jku !== undefined && header.jku !== client.jwksUri)
    throw new errors.InvalidClientAuth("the assertion's jku is not the registered jwks_uri");
  const keys = client.asymmetricKeyStore as { selectForVerify(header: object): unknown[] };
  if (typeof header.kid !== 'string' || keys.selectForVerify({ alg: header.alg, kid: header.kid }).length !== 1)
    throw new errors.InvalidClientAuth("the assertion's kid must name exactly one of the app's keys");
}

/** Runs before a code or a refresh token yields new tokens, and before a refresh token is used up. */
export async function checkGrant(ctx: KoaContextWithOIDC, grantId: string, parts: ProviderParts): Promise<Account> {
  const { grants, apps, identities, accounts } = parts;
  const grant = await grants.find(grantId);
  const app = grant && (await apps.find(grant.client_id));
  if (!grant || !app) throw new errors.InvalidGrant('the approval has been withdrawn');

  const refreshing = paramsOf(ctx).grant_type === 'refresh_token';
  const asked = refreshing ? askedScopes(ctx, grant.scopes) : [];
  const within = narrowerTo(grant.scopes);
  if (!asked.every((scope) => grant.scopes.includes(scope) || (isLaunchScope(scope) && within(scope).includes(scope))))
    throw new errors.InvalidScope('a refresh cannot ask for more than was granted', '');
  const account = await identities.accountOf(grant);
  const whole = identities.ofGrant(app, grant, account, grant.scopes);
  if (!whole) throw new errors.InvalidGrant('the account is deactivated or has left the tenant');

  if (refreshing && !whole.scopes?.includes('offline_access')) {
    if (!whole.scopes?.includes('online_access')) throw new errors.InvalidGrant('the app may no longer refresh');
    const sessions = (await accounts.get(grant.user_id, performance.now()))?.sessionIds;
    if (!sessions?.has(grant.session_id ?? ''))
      throw new errors.InvalidGrant('online_access ended when the user signed out');
  }

  const identity = asked.length > 0 ? { ...whole, scopes: withinCeiling(asked, whole.scopes ?? []) } : whole;
  issuing.set(ctx, { identity, grant });
  const fhirUser = fhirUserUrl(identity, grant);
  return { accountId: grant.user_id, claims: () => ({ sub: grant.user_id, fhirUser, profile: fhirUser }) };
}
