import type { Identity } from '#access';
import { styleUrl } from '../web/style.js';
import type { Grant } from './grants.js';

export function fhirUserUrl({ fhirUser, scopes }: Identity, { audience }: Grant): string | undefined {
  const told = scopes?.some((scope) => scope === 'fhirUser' || scope === 'profile');
  return told && fhirUser ? `${audience}/${fhirUser}` : undefined;
}

/** What an app is told of its token: the same at the exchange, at every refresh and in introspection. */
export function tokenContext(identity: Identity, grant: Grant | undefined, publicUrl: string) {
  const always = { scope: identity.scopes?.join(' '), tenant: identity.tenants[0] };
  if (!grant) return always;
  const { needPatientBanner = true, ...context } = grant.context;
  return {
    ...always,
    ...context,
    fhirUser: fhirUserUrl(identity, grant),
    need_patient_banner: needPatientBanner,
    smart_style_url: styleUrl(publicUrl),
  };
}
