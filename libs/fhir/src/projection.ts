import { elementsOf, type Element } from './elements.js';
import { isObject, type JsonObject, type Resource } from './resource.js';

export interface Projection {
  summary?: 'true' | 'text' | 'data' | 'false' | 'count';
  elements?: string[];
}

const SUBSETTED = { system: 'http://terminology.hl7.org/CodeSystem/v3-ObservationValue', code: 'SUBSETTED' };

/** Longer than any type and element together. A caller's path is read for each resource of a page. */
const MAX_PATH = 128;

const nameOf = (key: string) => key.replace(/^_/, '');

function summarize(value: unknown, shape: string): unknown {
  if (Array.isArray(value)) return value.map((item) => summarize(item, shape));
  const elements = elementsOf(shape);
  if (!isObject(value) || elements.size === 0 || shape === 'Extension') return value;
  const kept: JsonObject = {};
  for (const [key, child] of Object.entries(value)) {
    const element = elements.get(nameOf(key));
    if (element?.summary || element?.required) kept[key] = key.startsWith('_') ? child : summarize(child, element.type);
  }
  return kept;
}

/** Applies `_summary` and `_elements`. The gateway does this itself, after it has checked the whole resource. */
export function project(resource: Resource, { summary, elements }: Projection): Resource {
  if (!elements && summary !== 'true' && summary !== 'text' && summary !== 'data') return resource;
  const { resourceType, id, meta } = resource;
  const asked = elements?.map((path) =>
    path
      .slice(0, MAX_PATH)
      .replace(`${resourceType}.`, '')
      .replace(/(\.|\[x]).*/, ''),
  );

  const wanted = (name: string, element: Element | undefined) => {
    if (element?.required) return true;
    if (summary === 'text') return name === 'text';
    if (summary === 'data' && name === 'text') return false;
    return !asked || asked.includes(name) || asked.includes(element?.choice ?? name);
  };
  const source = summary === 'true' ? (summarize(resource, resourceType) as JsonObject) : resource;
  const shape = elementsOf(resourceType);
  const kept = Object.entries(source).filter(([key]) => key !== 'meta' && wanted(nameOf(key), shape.get(nameOf(key))));
  return {
    resourceType,
    id,
    meta: { ...meta, tag: [...(meta?.tag ?? []).filter(({ code }) => code !== SUBSETTED.code), SUBSETTED] },
    ...Object.fromEntries(kept),
  };
}
