import { request } from 'undici';
import { InputError } from '#files';
import type { DemoResource } from './elements.js';
import { CLINICS } from './people.js';
import { tenantData } from './tenant-data.js';

const path = ({ resourceType, id }: DemoResource) => `${resourceType}/${id}`;

async function call(url: string, expected: number[], init?: Parameters<typeof request>[1]): Promise<number> {
  const response = await request(url, init).catch((cause: unknown) => {
    throw new InputError(`The FHIR server does not answer at ${url}.`, { cause });
  });
  const body = await response.body.text();
  if (expected.includes(response.statusCode)) return response.statusCode;
  throw new InputError(`The FHIR server answered ${response.statusCode} to the demo data: ${body.slice(0, 500)}`);
}

/** A part is one transaction, so its first resource vouches for all. One that was deleted since (410) stays deleted. */
async function wasLoaded(fhirUrl: string, [first]: DemoResource[] = []): Promise<boolean> {
  return !first || (await call(`${fhirUrl}/${path(first)}`, [200, 404, 410])) !== 404;
}

async function store(fhirUrl: string, part: DemoResource[]): Promise<void> {
  const entry = part.map((resource) => ({ resource, request: { method: 'PUT', url: path(resource) } }));
  await call(fhirUrl, [200], {
    method: 'POST',
    headers: { 'content-type': 'application/fhir+json', prefer: 'return=minimal' },
    body: JSON.stringify({ resourceType: 'Bundle', type: 'transaction', entry }),
  });
}

/** Stores whatever part of the demo data was never stored, and says how many resources that was. */
export async function loadDemoData(fhirUrl: string, clinics = CLINICS): Promise<number> {
  let stored = 0;
  for (const clinic of clinics) {
    const parts = tenantData(clinic, new Date());
    if (await wasLoaded(fhirUrl, parts.at(-1))) continue;
    for (const part of parts) {
      if (await wasLoaded(fhirUrl, part)) continue;
      await store(fhirUrl, part);
      stored += part.length;
    }
  }
  return stored;
}
