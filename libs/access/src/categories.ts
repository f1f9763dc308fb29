import { isObject, valuesAt, type Resource } from '#fhir';

export interface Category {
  /** Absent for a bare code. */
  readonly system?: unknown;
  /** The resource as it would be in this category and no other. */
  readonly alone: Resource;
}

export function eachCategoryOf(resource: Resource): Category[] {
  const codes = valuesAt(resource, 'category').filter((value) => typeof value === 'string');
  const codings = valuesAt(resource, 'category.coding')
    .filter(isObject)
    .filter(({ code }) => code !== undefined);
  return [
    ...codes.map((code) => ({ alone: { ...resource, category: code } })),
    ...codings.map((coding) => ({ system: coding.system, alone: { ...resource, category: { coding: [coding] } } })),
  ];
}
