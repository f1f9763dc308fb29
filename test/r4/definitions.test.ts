// The examples use only some of R4's elements. This holds the table to all of them, as HL7's package defines them: the
// generator reads another copy, in XML.
import { elementsOf, isPrimitive, RESOURCE_TYPES } from '#fhir';
import { EXAMPLES, readExample } from './examples.js';

const definitions = EXAMPLES.filter((name) => name.startsWith('StructureDefinition-'))
  .map((name) => JSON.parse(readExample(name)))
  .filter(({ derivation, abstract }) => derivation === 'specialization' && !abstract);
const ofKind = (...kinds) => definitions.filter(({ kind }) => kinds.includes(kind));
const primitives = new Set(ofKind('primitive-type').map(({ type }) => type));

/** The JSON keys of an element, each with its type. A choice has one key for each type. */
function keysOf({ path, type, contentReference }): [key: string, type: string][] {
  const name = path.split('.').at(-1);
  if (contentReference) return [[name, contentReference.replace('#', '')]];
  const codes = type.map(({ code }) => code);
  if (name.endsWith('[x]')) {
    return codes.map((code) => [name.replace('[x]', code[0].toUpperCase() + code.slice(1)), code]);
  }
  const special = { BackboneElement: path, Element: path, 'http://hl7.org/fhirpath/System.String': 'string' };
  return [[name, special[codes[0]] ?? codes[0]]];
}

test('the table has every resource type', () => {
  const defined = ofKind('resource').map(({ type }) => type);
  expect(RESOURCE_TYPES.toSorted()).toEqual(defined.sort());
});

test('the table has every element of every type, with its type and cardinality', () => {
  const defined = {};
  const tabled = {};
  for (const element of ofKind('resource', 'complex-type').flatMap(({ snapshot }) => snapshot.element.slice(1))) {
    const parent = element.path.slice(0, element.path.lastIndexOf('.'));
    for (const [key, type] of keysOf(element)) {
      const path = `${parent}.${key}`;
      defined[path] = {
        type,
        primitive: primitives.has(type),
        repeats: element.max !== '1',
        required: element.min > 0,
      };
      const found = elementsOf(parent).get(key);
      if (!found) continue;
      const { repeats, required } = found;
      tabled[path] = { type: found.type, primitive: isPrimitive(found.type), repeats, required };
    }
  }
  expect(defined).toHaveProperty(['CodeSystem.concept.concept', 'type'], 'CodeSystem.concept');
  expect(tabled).toEqual(defined);
});
