import { hash } from 'node:crypto';
import type { Bundle, Endpoint, Extension, Organization } from 'fhir/r4.js';
import type { Brand } from '../fields/brand.js';
import { brandIdentifier } from './smart-configuration.js';

const EXTENSIONS = 'http://hl7.org/fhir/StructureDefinition';
const CODES = 'http://terminology.hl7.org/CodeSystem';

export interface PublishedBrand {
  readonly base: string;
  readonly brand: Brand;
  readonly updatedAt: Date;
}

function resourcesOf({ base, brand }: PublishedBrand): [Organization, Endpoint] {
  const id = hash('sha256', base).slice(0, 16);
  const endpoint = { reference: `Endpoint/${id}` };
  const website = [{ system: 'url' as const, value: brand.website }];
  const portal: Extension[] = [
    { url: 'portalName', valueString: brand.portalName ?? brand.name },
    ...(brand.portalDescription ? [{ url: 'portalDescription', valueMarkdown: brand.portalDescription }] : []),
    ...(brand.portalUrl ? [{ url: 'portalUrl', valueUrl: brand.portalUrl }] : []),
    { url: 'portalEndpoint', valueReference: endpoint },
  ];
  const logo = { url: `${EXTENSIONS}/organization-brand`, extension: [{ url: 'brandLogo', valueUrl: brand.logoUrl }] };
  return [
    {
      resourceType: 'Organization',
      id,
      extension: [...(brand.logoUrl ? [logo] : []), { url: `${EXTENSIONS}/organization-portal`, extension: portal }],
      identifier: [brandIdentifier(base)],
      active: true,
      name: brand.name,
      alias: brand.aliases?.length ? brand.aliases : undefined,
      telecom: website,
      endpoint: [endpoint],
    },
    {
      resourceType: 'Endpoint',
      id,
      extension: [{ url: `${EXTENSIONS}/endpoint-fhir-version`, valueCode: '4.0.1' }],
      status: 'active',
      connectionType: { system: `${CODES}/endpoint-connection-type`, code: 'hl7-fhir-rest' },
      name: brand.name,
      contact: website,
      payloadType: [{ coding: [{ system: `${CODES}/endpoint-payload-type`, code: 'none' }] }],
      address: base,
    },
  ];
}

/** A User-access Brands Bundle. `url` is where it is published. */
export function brandBundle(url: string, brands: readonly PublishedBrand[]): Bundle<Organization | Endpoint> {
  const timestamp = new Date(Math.max(...brands.map(({ updatedAt }) => updatedAt.getTime()))).toISOString();
  return {
    resourceType: 'Bundle',
    meta: { lastUpdated: timestamp },
    type: 'collection',
    timestamp,
    entry: brands
      .flatMap(resourcesOf)
      .map((resource) => ({ fullUrl: `${url}/${resource.resourceType}/${resource.id ?? ''}`, resource })),
  };
}
