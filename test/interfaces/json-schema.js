import { fieldKey, literal, unionOf } from './shape.js';

/** Gives a function that turns a JSON Schema, or one of OpenAPI 3.0 with these named schemas, into a shape. */
export function schemaReader(named = {}) {
  const shapes = new Map();

  function ofReference(reference) {
    const name = reference.split('/').at(-1);
    if (!shapes.has(name)) {
      // What a schema finds where it holds itself.
      shapes.set(name, 'any');
      shapes.set(name, read(named[name]));
    }
    return shapes.get(name);
  }

  function ofObject({ properties = {}, required = [], additionalProperties }) {
    const shape = {};
    for (const [name, schema] of Object.entries(properties)) {
      shape[fieldKey(name, required.includes(name))] = read(schema);
    }
    if (typeof additionalProperties === 'object') shape['*?'] = read(additionalProperties);
    return shape;
  }

  function withoutNull(schema) {
    if (schema.$ref) return ofReference(schema.$ref);
    if (schema.allOf?.length === 1) return read(schema.allOf[0]);
    if (schema.allOf) return Object.assign({}, ...schema.allOf.map(read));
    if (schema.anyOf ?? schema.oneOf) return unionOf((schema.anyOf ?? schema.oneOf).map(read));
    if (Array.isArray(schema.type)) return unionOf(schema.type.map((type) => read({ ...schema, type })));
    if (schema.enum) return unionOf(schema.enum.map(literal));
    if ('const' in schema) return literal(schema.const);
    if (schema.type === 'array') return [read(schema.items ?? {})];
    if (schema.type === 'object' || schema.properties) return ofObject(schema);
    return schema.type ?? 'any';
  }

  function read(schema) {
    return schema.nullable ? unionOf([withoutNull(schema), 'null']) : withoutNull(schema);
  }

  return read;
}
