import { parseRelativeUrl, type Query } from '#fhir';
import { splitFhirUrl } from '../../core/fhir-request/read-request.js';

/** A request as people write it down: a whole URL, a path, or a FHIR path without its `/fhir`. */
export function parseTarget(text: string): { fhir: boolean; alias?: string; path: readonly string[]; query: Query } {
  const url = text.replace(/^https?:\/\/[^/]+/, '').replace(/^\/?(?=[A-Z])/, '/fhir/');
  return /^\/?fhir($|[/?])/.test(url)
    ? { fhir: true, ...splitFhirUrl(url) }
    : { fhir: false, ...parseRelativeUrl(url) };
}
