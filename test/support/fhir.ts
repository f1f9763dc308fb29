import { TENANT_TAG_SYSTEM } from '#access';
import { httpClient, type HttpClient } from './http.js';
import { stack } from './stack.js';

export const fhirClient = (base: string, token?: string) => httpClient(base, token, 'application/fhir+json');

/** HAPI itself, behind the gateway's back. */
export const hapi = fhirClient(stack.fhirUrl);

export const keyOf = ({ resourceType, id }) => `${resourceType}/${id}`;
export const ref = (resource) => ({ reference: keyOf(resource) });
export const tenantTag = (code: string) => ({ system: TENANT_TAG_SYSTEM, code });
export const resourcesOf = (bundle) =>
  (bundle.entry ?? []).filter(({ search }) => search?.mode !== 'outcome').flatMap(({ resource }) => resource ?? []);
export const keysOf = (bundle) => resourcesOf(bundle).map(keyOf).sort();
export const nextOf = (bundle) => bundle.link?.find(({ relation }) => relation === 'next')?.url;
export const transactionOf = (entry, type = 'transaction') => ({ resourceType: 'Bundle', type, entry });

/** Stores resources, which have ids, straight in HAPI; with a tenant, under its tag. */
export async function plant(tenant: string | undefined, resources) {
  const entry = resources.map((resource) => ({
    resource: tenant ? { ...resource, meta: { tag: [tenantTag(tenant)] } } : resource,
    request: { method: 'PUT', url: keyOf(resource) },
  }));
  const { status, text } = await hapi.post('', transactionOf(entry));
  if (status !== 200) throw new Error(`HAPI refused the test's data: ${text}`);
}

/** The Bundle of each page of a search. */
export async function allPages(client: HttpClient, path: string) {
  const pages = [];
  for (let url = path; url; url = nextOf(pages.at(-1))) {
    const { status, body, text } = await client.get(url);
    if (status !== 200) throw new Error(`${path} gave ${status}: ${text}`);
    pages.push(body);
  }
  return pages;
}
