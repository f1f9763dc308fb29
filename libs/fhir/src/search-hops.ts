import { isResourceType } from './elements.js';
import { FhirInputError } from './fhir-input-error.js';
import { searchParameter, type SearchParameter } from './search-parameters.js';

/** A step from the type being searched to another, whose content then decides what matches. */
export interface Hop {
  /** The caller's spelling of the whole parameter. */
  readonly name: string;
  /** `Resource` if it can be any type. */
  readonly to: string;
  /** The reference parameter: of the type before the hop, or of `to` if the hop is reversed. */
  readonly parameter: string;
  readonly reverse: boolean;
  readonly next: readonly Hop[];
}

const MAX_HOPS = 4;
const MODIFIERS: Record<string, readonly string[] | undefined> = {
  string: ['exact', 'contains'],
  token: ['not', 'text', 'of-type', 'in', 'not-in', 'above', 'below'],
  uri: ['above', 'below'],
  reference: ['identifier'],
};

/** HAPI tests these on whatever a reference points at, even where the chain names one type. */
const OF_ANY_TYPE = /^_(lastUpdated|profile|security|source|tag)\b/;

const mayTarget = ({ targets }: SearchParameter, type: string) =>
  isResourceType(type) && (targets?.includes(type) ?? true);

function takesModifier(parameter: SearchParameter, modifier: string | undefined): boolean {
  if (modifier === undefined || modifier === 'missing' || MODIFIERS[parameter.type]?.includes(modifier)) return true;
  return parameter.type === 'reference' && mayTarget(parameter, modifier);
}

/** The hops that a parameter name makes from a type (none for a plain one), or `undefined` if R4 has no such name. */
export function resolveHops(type: string, rest: string, name = rest, depth = 0): Hop[] | undefined {
  if (depth > MAX_HOPS)
    throw new FhirInputError(`${name} is a chain of more than the limit of ${MAX_HOPS} links.`, 'too-costly');

  if (rest.startsWith('_has:')) {
    const [, to = '', parameter = ''] = rest.split(':', 3);
    const tail = rest.slice(`_has:${to}:${parameter}:`.length);
    const back = searchParameter(to, parameter);
    const next = back?.type === 'reference' && mayTarget(back, type) && resolveHops(to, tail, name, depth + 1);
    return next ? [{ name, to, parameter, reverse: true, next }] : undefined;
  }

  const [head = ''] = rest.split('.', 1);
  const tail = rest.slice(head.length + 1);
  const [code = '', modifier, ...extra] = head.split(':', 3);
  const parameter = searchParameter(type, code);
  if (!parameter || extra.length > 0) return undefined;
  if (parameter.type === 'reference' && modifier && isResourceType(modifier) && OF_ANY_TYPE.test(tail)) {
    const next = resolveHops('Resource', tail, name, depth + 1);
    return (
      next && (parameter.targets ?? ['Resource']).map((to) => ({ name, to, parameter: code, reverse: false, next }))
    );
  }
  if (!takesModifier(parameter, modifier)) return undefined;
  if (head === rest) return [];
  if (parameter.type !== 'reference' || (modifier !== undefined && !isResourceType(modifier))) return undefined;

  const targets = modifier === undefined ? parameter.targets : [modifier];
  if (!targets) throw new FhirInputError(`In ${name}, ${code} can point at any type. Name one, as in ${code}:Patient.`);
  const hops = targets.flatMap((to) => {
    const next = resolveHops(to, tail, name, depth + 1);
    return next ? [{ name, to, parameter: code, reverse: false, next }] : [];
  });
  return hops.length > 0 ? hops : undefined;
}

const COMPARISON = String.raw`([A-Za-z_][\w.:-]*) +(eq|ne|co|sw|ew|gt|lt|ge|le|ap|sa|eb|pr|po|ss|sb|in|ni|re) +(?:"([^"\\]*)"|([^\s"\\()[\]]+))`;

export interface FilterTerm {
  readonly name: string;
  readonly operator: string;
  readonly value: string;
}

/** The comparisons in a `_filter`. Only a plain subset is read, so that no server can read it in another way. */
export function filterTerms(expression: string): FilterTerm[] {
  const term = new RegExp(String.raw` *(?:(?:not *)?\( *)*${COMPARISON}(?: *\))*(?: +(?:and|or)(?=[ (])| *$)`, 'y');
  const terms: FilterTerm[] = [];
  while (term.lastIndex < expression.length) {
    const [, name, operator = '', quoted, bare = ''] = term.exec(expression) ?? [];
    if (name === undefined) {
      throw new FhirInputError(
        '_filter must be comparisons joined by and, or and not, with no [] or escapes.',
        'not-supported',
      );
    }
    terms.push({ name, operator, value: quoted ?? bare });
  }
  return terms;
}

export const filterParameters = (expression: string): string[] => filterTerms(expression).map(({ name }) => name);

/** The parameter at the end of a chain or a `_has`: `code:in` for `encounter._has:Condition:encounter:code:in`. */
export function lastParameterOf(name: string): { parameter: string; modifier?: string } {
  const afterChain = name.slice(name.lastIndexOf('.') + 1);
  const [parameter = '', modifier] = afterChain.replace(/^(_has:[^:]+:[^:]+:)+/, '').split(':');
  return { parameter, modifier };
}
