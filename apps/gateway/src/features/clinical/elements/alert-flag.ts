import type { Flag, Reference } from 'fhir/r4.js';
import type { Authorship } from './author.js';
import { coded, hl7 } from './codes.js';

export const PRIORITY = 'http://hl7.org/fhir/StructureDefinition/flag-priority';
export const DETAIL = 'http://hl7.org/fhir/StructureDefinition/flag-detail';
/** HL7's priorities end at high, so a critical Flag carries this code beside that one. */
export const CRITICAL = { system: 'urn:chartgate:alert-priority', code: 'critical', display: 'Critical' };
export const HIGH = { system: 'http://hl7.org/fhir/flag-priority-code', code: 'PH', display: 'High priority' };

/** Stored, so it can never change. R4 wants a URL for an extension, and nobody can come to own this host. */
export const alertExtension = (name: string) => `https://chartgate.invalid/fhir/StructureDefinition/alert-${name}`;

export const criticalFlag = (title: string, description: string, cause: Reference, by: Authorship): Flag => ({
  resourceType: 'Flag',
  extension: [
    { url: PRIORITY, valueCodeableConcept: { coding: [HIGH, CRITICAL] } },
    { url: DETAIL, valueReference: cause },
    { url: alertExtension('description'), valueString: description },
  ],
  status: 'active',
  category: [coded(hl7('flag-category'), 'clinical', 'Clinical')],
  code: { text: title },
  subject: by.subject,
  period: { start: by.time },
  author: by.author,
});
