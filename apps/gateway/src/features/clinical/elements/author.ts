import type { Reference } from 'fhir/r4.js';
import type { Principal } from '#access';
import { parseReference } from '#fhir';
import type { FhirSession } from '../../../core/fhir-client/index.js';
import { Linked } from './linked.js';

/** Of whom, by whom and when. */
export interface Authorship {
  readonly subject: Reference;
  readonly author: Reference;
  readonly time: string;
}

/** The caller's Practitioner. One that is absent or in another tenant must not block a write: their name stands in. */
export async function authorOf(fhir: FhirSession, { fhirUser, username }: Principal): Promise<Reference> {
  const { type, id, key } = parseReference(fhirUser) ?? {};
  if ((type !== 'Practitioner' && type !== 'PractitionerRole') || !fhir.may('s', type)) return { display: username };
  // A read of another tenant's would count as a denial, at every write.
  const { matches } = await fhir.search(type, { _id: id });
  const author = { reference: key, display: username };
  return matches[0] ? { ...author, display: new Linked(matches).name(matches[0], author) } : { display: username };
}
