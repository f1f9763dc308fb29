// A shape is the type of a value, in a form that reads well as YAML:
//
//   string | null                      a union of plain types and of literals, such as 'csv' or 2
//   [SHAPE]                            a list; [] if nothing is known of its items
//   { id: SHAPE, name?: SHAPE }        an object, whose optional fields end in ?
//   { $anyOf: [SHAPE, SHAPE] }         a union that has a list or an object in it
//
// A field named $takes holds what the user's program sends. All else is what that program is given. A function is an
// object with the field (). A command's flag is a `switch` if it needs no value, and `repeated` if it takes several.

export const literal = (value) => (typeof value === 'string' ? `'${value}'` : String(value));

export const fieldKey = (name, required) => (required ? name : `${name}?`);

export function fieldsOf(shape) {
  const fields = new Map();
  for (const [key, inner] of Object.entries(shape)) {
    fields.set(key.replace(/\?$/, ''), { shape: inner, required: !key.endsWith('?') });
  }
  return fields;
}

export function variantsOf(shape) {
  if (typeof shape === 'string') return shape.split(' | ');
  return shape.$anyOf ? shape.$anyOf.flatMap(variantsOf) : [shape];
}

export function unionOf(shapes) {
  const variants = shapes.flatMap(variantsOf);
  const plain = [...new Set(variants.filter((variant) => typeof variant === 'string'))].sort();
  const members = variants.filter((variant) => typeof variant !== 'string');
  if (plain.length > 0) members.push(plain.join(' | '));
  return members.length === 1 ? members[0] : { $anyOf: members };
}

/** The one shape of some JSON values. A field that only some of the objects have is optional. */
function shapeOfValues(values, wordFields) {
  const lists = values.filter(Array.isArray);
  const objects = values.filter((value) => value !== null && typeof value === 'object' && !Array.isArray(value));
  const shapes = values.filter((value) => typeof value !== 'object').map((value) => typeof value);
  if (values.includes(null)) shapes.push('null');
  if (lists.length > 0) {
    const items = lists.flat();
    shapes.push(items.length > 0 ? [shapeOfValues(items, wordFields)] : []);
  }
  if (objects.length > 0) {
    const shape = {};
    for (const name of new Set(objects.flatMap(Object.keys))) {
      const held = objects.filter((object) => name in object).map((object) => object[name]);
      const key = fieldKey(name, held.length === objects.length);
      const areWords = wordFields.includes(name) && held.every((value) => typeof value === 'string');
      shape[key] = areWords ? unionOf(held.map(literal)) : shapeOfValues(held, wordFields);
    }
    shapes.push(shape);
  }
  return unionOf(shapes);
}

export const shapeOf = (value) => shapeOfValues([value], []);

/** Programs branch on the text of these fields, so it is part of an answer's shape. */
const WORD_FIELDS = ['action', 'check', 'error', 'kind', 'resourceType', 'role', 'status', 'token_type'];

export const shapeOfAnswer = (value) => shapeOfValues([value], WORD_FIELDS);
