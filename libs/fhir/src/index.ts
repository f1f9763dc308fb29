export { checkContent, isRealDate, visitElements, type Visit } from './content.js';
export { elementsOf, hasElement, isPrimitive, isResourceType, RESOURCE_TYPES } from './elements.js';
export { parseExact, parseUntrusted } from './exact-json.js';
export { FhirInputError } from './fhir-input-error.js';
export { spells } from './json-scan.js';
export { outlineOf } from './outline.js';
export { project, type Projection } from './projection.js';
export {
  isId,
  isVersionId,
  parseReference,
  referencesIn,
  referenceTo,
  stripBase,
  type LocalReference,
} from './references.js';
export { isObject, valuesAt, type JsonObject, type Resource } from './resource.js';
export {
  classOf,
  isChartType,
  ownerElements,
  ownersOf,
  SERVED_TYPES,
  standInsOf,
  type ResourceClass,
} from './resource-classes.js';
export { type Hop } from './search-hops.js';
export { searchParameter, searchParametersOf } from './search-parameters.js';
export { escapeSearchValue, splitSearchValue, unescapeSearchValue } from './search-values.js';
export { parseSearch, type Query, type Search, type SearchOptions } from './search-query.js';
export { checkShape, type CheckedResource, type Link } from './shape.js';
export { compileFilter, type Filter } from './filter.js';
export { reachableIncludes } from './includes.js';
export { classify, parseRelativeUrl, type Interaction } from './interaction.js';
export { settleExcludedIds } from './excluded-ids.js';
export { canHoldFiles, filesAttachedTo, type AttachedFile } from './attachments.js';
export { comparisonsOf, type Comparison } from './comparisons.js';
export {
  namesCharts,
  patientsMentionedBy,
  patientsNamedIn,
  subjectSearchesOf,
  type SubjectSearch,
} from './search-subjects.js';
