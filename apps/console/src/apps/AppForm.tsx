import { useState } from 'react';
import { Failure } from '../api/failure';
import type { Api } from '../api/types';
import { Choice, Field, LongField, Pairs } from '../parts/fields';

type Registration = Api['AppRegistration'];
export type AppValues = Record<'kind' | 'client_name' | 'description' | 'scope', string> &
  Partial<Record<'launch_uri' | 'redirect_uris' | 'jwks_uri' | 'jwks', string>>;

const KINDS = [
  { value: 'none', label: 'Public: a browser or mobile app' },
  { value: 'client_secret_basic', label: 'Confidential, with a secret in a header' },
  { value: 'client_secret_post', label: 'Confidential, with a secret in the body' },
  { value: 'private_key_jwt', label: 'Confidential, with a key pair' },
  { value: 'service', label: 'Backend service, with no user' },
];

const kindOf = (app?: Registration) =>
  app?.grant_types?.join() === 'client_credentials' ? 'service' : (app?.token_endpoint_auth_method ?? 'none');

export const kindLabel = (app: Registration) => KINDS.find(({ value }) => value === kindOf(app))?.label;

function parseKeys(text: string) {
  try {
    return JSON.parse(text) as Registration['jwks'];
  } catch {
    throw new Failure('The public keys are not JSON.', undefined, { jwks: ['must be a JWK Set, in JSON'] });
  }
}

/** An update replaces the registration, so whatever the form does not show is carried over. */
export function toRegistration(
  { kind, jwks, jwks_uri, launch_uri, redirect_uris, ...text }: AppValues,
  was?: Registration,
): Registration {
  const uris = redirect_uris?.split(/\s+/).filter(Boolean) ?? [];
  return {
    ...was,
    ...text,
    ...(kind !== kindOf(was) && {
      grant_types: kind === 'service' ? ['client_credentials'] : undefined,
      token_endpoint_auth_signing_alg: undefined,
    }),
    ...(uris.join() !== was?.redirect_uris?.join() && { application_type: undefined }),
    ...(!launch_uri && { initiate_login_uri: undefined }),
    token_endpoint_auth_method: (kind === 'service'
      ? 'private_key_jwt'
      : kind) as Registration['token_endpoint_auth_method'],
    launch_uri,
    redirect_uris: uris,
    jwks_uri,
    jwks: jwks?.trim() ? parseKeys(jwks) : undefined,
  };
}

export function AppForm({ was }: { was?: Registration }) {
  const [kind, setKind] = useState<string>(kindOf(was));
  const service = kind === 'service';
  return (
    <>
      <Pairs>
        <Field name="client_name" label="Name" required defaultValue={was?.client_name} data-autofocus />
        <Choice name="kind" label="Kind" data={KINDS} value={kind} onChange={({ target }) => setKind(target.value)} />
      </Pairs>
      <Field name="description" label="Description" defaultValue={was?.description} />
      {!service && (
        <>
          <Field
            name="launch_uri"
            label="Launch URL"
            type="url"
            description="With one, the app appears in the gallery."
            defaultValue={was?.launch_uri}
          />
          <LongField
            name="redirect_uris"
            label="Redirect URLs"
            description="One a line."
            rows={2}
            required
            defaultValue={was?.redirect_uris?.join('\n')}
          />
        </>
      )}
      {(service || kind === 'private_key_jwt') && (
        <>
          <Field name="jwks_uri" label="URL of its public keys" type="url" defaultValue={was?.jwks_uri} />
          <LongField
            name="jwks"
            label="Or the public keys, as a JWK Set"
            defaultValue={was?.jwks && JSON.stringify(was.jwks)}
          />
        </>
      )}
      <LongField
        key={String(service)}
        name="scope"
        label="Scopes"
        description="The most that the app can ever be granted."
        rows={2}
        required
        defaultValue={
          was?.scope ?? (service ? 'system/Patient.rs' : 'launch launch/patient openid fhirUser patient/*.rs')
        }
      />
    </>
  );
}
