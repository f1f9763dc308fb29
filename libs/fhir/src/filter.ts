import { typeAt } from './elements.js';
import { parseReference } from './references.js';
import { isObject, topElement, valuesAt, type Resource } from './resource.js';
import { searchParameter } from './search-parameters.js';
import { splitSearchValue, unescapeSearchValue } from './search-values.js';

/** One `parameter=a,b` that the gateway can both send upstream and test on a resource. */
export interface Filter {
  readonly parameter: string;
  /** The alternatives, escaped as in a query. */
  readonly values: readonly string[];
  /** The elements of the resource that `matches` reads. */
  readonly elements: readonly string[];
  matches(resource: Resource): boolean;
}

type Test = (element: unknown) => boolean;

function tokenTest(elementType: string | undefined, value: string): Test | undefined {
  const parts = splitSearchValue(value, '|').map(unescapeSearchValue);
  const [system, code] = parts.length === 1 ? [undefined, parts[0]] : parts;
  if (parts.length > 2 || (!system && !code)) return undefined;
  const coded =
    (codeKey: string): Test =>
    (element) =>
      isObject(element) &&
      (system === undefined || (element.system ?? '') === system) &&
      (code === '' || element[codeKey] === code);

  switch (elementType) {
    case 'CodeableConcept':
      return (concept) => valuesAt(concept, 'coding').some(coded('code'));
    case 'Coding':
      return coded('code');
    case 'Identifier':
      return coded('value');
    case 'boolean':
    case 'code':
    case 'string':
      // A bare code's system is implied by its binding, which these tables do not hold.
      return system === undefined ? (element) => String(element) === code : undefined;
    default:
      return undefined;
  }
}

function referenceTest(elementType: string | undefined, value: string, targets?: readonly string[]): Test | undefined {
  const wanted = parseReference(value);
  if (elementType !== 'Reference' || wanted?.key !== value || targets?.includes(wanted.type) === false)
    return undefined;
  return (element) => isObject(element) && parseReference(element.reference)?.key === value;
}

/** Compiles a token or reference criterion. Anything that cannot be judged exactly gives `undefined`. */
export function compileFilter(type: string, parameter: string, value: string): Filter | undefined {
  const definition = searchParameter(type, parameter);
  if (!definition?.paths || !['token', 'reference'].includes(definition.type)) return undefined;

  const values = splitSearchValue(value);
  const tests: ((resource: Resource) => boolean)[] = [];
  for (const path of definition.paths) {
    for (const one of values) {
      const elementType = typeAt(type, path);
      const test =
        definition.type === 'token' ? tokenTest(elementType, one) : referenceTest(elementType, one, definition.targets);
      if (!test || one !== one.trim()) return undefined;
      tests.push((resource) => valuesAt(resource, path).some(test));
    }
  }
  const elements = definition.paths.map(topElement);
  return { parameter, values, elements, matches: (resource) => tests.some((test) => test(resource)) };
}
