import { FhirInputError, parseSearch, type Query, type Search } from '#fhir';
import type { Exchange } from '../exchange.js';

export const PROJECTION = ['_elements', '_summary'];

/**
 * The parameters of an interaction other than a search by type. `own` are result parameters that the gateway applies;
 * `passed` go to the server, and can only narrow what it returns.
 */
export function readParameters(
  { options }: Exchange,
  query: Query,
  own: readonly string[],
  passed: readonly string[] = [],
): Search & { readonly passed: Query } {
  const among = (names: readonly string[]) => query.filter(([name, value]) => names.includes(name) && value !== '');
  const unknown = query.map(([name]) => name).filter((name) => !own.includes(name) && !passed.includes(name));
  if (query.length > options.maxParameters) {
    throw new FhirInputError(
      `The request has more than the limit of ${options.maxParameters} parameters.`,
      'too-costly',
    );
  }
  if (unknown[0] !== undefined && !options.lenient) {
    throw new FhirInputError(`${unknown[0].slice(0, 200)} is not a parameter of this interaction.`, 'not-supported');
  }
  return Object.assign(parseSearch('Resource', among(own), options), { ignored: unknown, passed: among(passed) });
}

/** The elements to read if the resources can be sent on in the server's own text, which takes them whole and as they are. */
export function outlineElements(
  { request, rights, interaction }: Exchange,
  action: 'r' | 's',
  { projection, includes }: Search,
): string[] | undefined {
  const asTheyAre = request.verbatim && !projection.summary && !projection.elements && includes.length === 0;
  const checked = asTheyAre ? rights.elementsChecked(action, interaction.type) : undefined;
  // A read's headers give the version.
  return checked && action === 'r' ? [...checked, 'meta'] : checked;
}

export const wantsCountOnly = ({ count, projection }: Search): boolean => count === 0 || projection.summary === 'count';
