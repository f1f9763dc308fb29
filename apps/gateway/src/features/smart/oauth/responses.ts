import type Provider from 'oidc-provider';
import { errors, type KoaContextWithOIDC } from 'oidc-provider';
import { KeySetError } from '../apps/client-key-sets.js';
import { aboutGrant } from '../grants/grants.js';
import { tokenContext } from '../grants/token-context.js';
import { scopesIn } from '../scopes.js';
import { errorPage } from '../web/error-page.js';
import { answersGiven } from '../web/exchange-notes.js';
import { render } from '../web/layout.js';
import { OAuthError } from '../web/oauth-error.js';
import { issuing } from './checks.js';
import type { ProviderParts } from './provider-parts.js';
import { callOf } from './provider-request.js';

type Context = KoaContextWithOIDC;

const FAILURES = ['authorization.error', 'grant.error', 'introspection.error', 'revocation.error'] as const;

/** The library keeps the useful part of an error out of its description. */
function explain(error: errors.OIDCProviderError): OAuthError {
  const causes: Error[] = [];
  for (let cause = error.cause; cause instanceof Error; cause = cause.cause) causes.push(cause);
  const detail = causes.find((cause) => cause instanceof KeySetError)?.message ?? error.error_detail;
  const message = [...new Set([error.error_description, detail])].filter(Boolean).join(': ');
  return new OAuthError(error.error, message, error.statusCode < 400 ? 400 : error.statusCode);
}

async function answerFailure(ctx: Context, thrown: unknown, parts: ProviderParts): Promise<void> {
  const { requestId } = callOf(ctx).origin;
  const error = thrown instanceof errors.OIDCProviderError ? explain(thrown) : parts.errors.from(thrown, requestId);
  const described = await parts.errors.describe(error, requestId);
  answersGiven.set(ctx.res, described);
  // The library redirects only to an address that it has found registered.
  const target = URL.parse(ctx.response.get('location'));
  if (target) {
    for (const [name, value] of Object.entries(described)) target.searchParams.set(name, value);
    ctx.redirect(target.href);
    return;
  }
  const page = ['authorization', 'resume'].includes(ctx.oidc.route)
    ? render(errorPage({ error: error.code, cause: error.message, requestId }))
    : undefined;
  ctx.status = error.status;
  ctx.set(page?.headers ?? {});
  ctx.body = page?.body ?? described;
}

async function answerToken(ctx: Context, { settings, audit }: ProviderParts): Promise<void> {
  const issued = issuing.get(ctx);
  if (!issued) throw new Error('A token was issued without its checks');
  const { identity, grant } = issued;
  const context = tokenContext(identity, grant, settings.http.publicUrl);
  await audit.record(
    { principal: identity, origin: callOf(ctx).origin },
    {
      ...(grant ? aboutGrant(grant) : { category: 'auth', resources: [`App/${identity.clientId}`] }),
      action: 'C',
      interaction: 'smart-token',
      outcome: 'allowed',
      rule: grant ? 'Consent' : 'BackendService',
      details: { grantType: String(ctx.oidc.params?.grant_type), scope: context.scope ?? '' },
    },
  );
  answersGiven.set(ctx.res, Object.assign(ctx.body as object, context));
}

async function answerIntrospection(ctx: Context, { apps, introspection }: ProviderParts): Promise<void> {
  const app = await apps.find(ctx.oidc.client?.clientId ?? '');
  // A public client has proved nothing by naming itself.
  const scopes = app?.metadata.token_endpoint_auth_method === 'none' ? [] : scopesIn(app?.metadata.scope);
  const asker = { clientId: app?.client_id ?? '', tenants: app?.tenant ? [app.tenant] : [], scopes };
  ctx.body = await introspection.describe(String(ctx.oidc.params?.token), asker);
}

/** Adds what SMART wants to each of oidc-provider's responses. */
export function shapeResponses(provider: Provider, parts: ProviderParts): void {
  const failures = new WeakMap<object, unknown>();
  const note = (ctx: object, error: unknown) => void failures.set(ctx, error);
  for (const event of FAILURES) provider.on(event as 'grant.error', note);
  provider.on('server_error', note);

  provider.use(async (ctx: Context, next) => {
    // Which origins may read a response is the gateway's decision, already made.
    const allowedOrigin = ctx.res.getHeader('access-control-allow-origin');
    try {
      await next();
      if (failures.has(ctx)) throw failures.get(ctx);
      if (ctx.oidc.route === 'token') await answerToken(ctx, parts);
      if (ctx.oidc.route === 'introspection') await answerIntrospection(ctx, parts);
      if (ctx.oidc.route === 'discovery') Object.assign(ctx.body as object, { response_modes_supported: ['query'] });
    } catch (error) {
      await answerFailure(ctx, error, parts);
    }
    ctx.set('pragma', 'no-cache');
    if (!allowedOrigin) ctx.remove('access-control-allow-origin');
  });
}
