import type { DomainResource, FhirResource, Reference } from 'fhir/r4.js';
import { parseReference, referenceTo } from '#fhir';
import { conceptText } from './codes.js';
import { displayName } from './names.js';

function nameOf(resource: FhirResource | undefined): string | undefined {
  switch (resource?.resourceType) {
    case 'Patient':
    case 'Practitioner':
    case 'RelatedPerson':
      return resource.name && displayName(resource.name);
    case 'Organization':
    case 'Location':
      return resource.name;
    case 'PractitionerRole':
      return resource.practitioner?.display;
    case 'Medication':
    case 'Condition':
    case 'Observation':
      return conceptText(resource.code);
    default:
      return undefined;
  }
}

/** Follows references among the resources that came with a search, and into contained ones. */
export class Linked {
  private readonly byKey: Map<string | undefined, FhirResource>;

  constructor(resources: FhirResource[] = []) {
    this.byKey = new Map(resources.map((resource) => [referenceTo(resource), resource]));
  }

  find(from: DomainResource, { reference }: Reference = {}): FhirResource | undefined {
    return reference?.startsWith('#')
      ? (from.contained?.find(({ id }) => id === reference.slice(1)) as FhirResource | undefined)
      : this.byKey.get(parseReference(reference)?.key);
  }

  name(from: DomainResource, reference: Reference | undefined): string | undefined {
    return nameOf(this.find(from, reference)) ?? reference?.display;
  }

  /** The columns that say whose a row is. */
  patient(from: DomainResource & { subject?: Reference }): { patientId: string | null; patientName: string } {
    return { patientId: patientIdOf(from) ?? null, patientName: this.name(from, from.subject) ?? 'Unknown' };
  }
}

export function patientIdOf({ subject }: { subject?: Reference }): string | undefined {
  const target = parseReference(subject?.reference);
  return target?.type === 'Patient' ? target.id : undefined;
}
