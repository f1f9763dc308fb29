import {
  checkContent,
  checkShape,
  classOf,
  FhirInputError,
  isObject,
  valuesAt,
  visitElements,
  type CheckedResource,
  type Resource,
  type Visit,
} from '#fhir';

export interface Validation {
  /** Absent if there are errors. */
  readonly checked?: CheckedResource;
  readonly errors: string[];
  readonly warnings: string[];
}

/** Allows for time zones, and for a clock that is a little off. */
const FUTURE_MS = 86_400_000;
const MAX_AGE_YEARS = 150;

/** Dates of things that have happened, with the statuses that say so. */
const PAST: Partial<Record<string, { paths: string[]; statuses?: string[] }>> = {
  Patient: { paths: ['birthDate', 'deceasedDateTime'] },
  Condition: { paths: ['onsetDateTime', 'onsetPeriod.start', 'recordedDate'] },
  AllergyIntolerance: { paths: ['onsetDateTime', 'recordedDate'] },
  Observation: { paths: ['effectiveDateTime', 'effectivePeriod.start'], statuses: ['final', 'amended', 'corrected'] },
  DiagnosticReport: {
    paths: ['effectiveDateTime', 'effectivePeriod.start'],
    statuses: ['final', 'amended', 'corrected'],
  },
  Procedure: { paths: ['performedDateTime', 'performedPeriod.start'], statuses: ['completed'] },
  Immunization: { paths: ['occurrenceDateTime'], statuses: ['completed'] },
  Encounter: { paths: ['period.start'], statuses: ['finished'] },
  MedicationRequest: { paths: ['authoredOn'] },
  MedicationAdministration: { paths: ['effectiveDateTime', 'effectivePeriod.start'], statuses: ['completed'] },
};

/** By LOINC code and then unit: what no living person has. These are far wider than any normal range. */
const POSSIBLE: Partial<Record<string, Partial<Record<string, [low: number, high: number]>>>> = {
  '8480-6': { any: [0, 400] },
  '8462-4': { any: [0, 400] },
  '8867-4': { any: [0, 600] },
  '9279-1': { any: [0, 200] },
  '2708-6': { any: [0, 100] },
  '59408-5': { any: [0, 100] },
  '8310-5': { Cel: [10, 47], '[degF]': [50, 117], any: [10, 320] },
  '29463-7': { kg: [0, 700], '[lb_av]': [0, 1550], any: [0, Infinity] },
  '8302-2': { cm: [0, 280], m: [0, 2.8], '[in_i]': [0, 110], any: [0, Infinity] },
};

const ICD_10 = /^[A-Z]\d[\dA-Z](\.?[\dA-Z]{1,4})?$/;

/** Times are compared as instants; otherwise only as far as the less precise of the two goes. */
function isBefore(a: unknown, b: unknown): boolean {
  if (typeof a !== 'string' || typeof b !== 'string') return false;
  const length = Math.min(a.length, b.length);
  return length > 10 ? Date.parse(a) < Date.parse(b) : a.slice(0, length) < b.slice(0, length);
}

function* senseErrors({ object, shape, path }: Visit): Generator<string> {
  if (shape === 'Period' && isBefore(object.end, object.start)) yield `${path} ends before it starts`;
  if (shape === 'Condition' && isBefore(object.abatementDateTime, object.onsetDateTime))
    yield `${path} abates before its onset`;
  if (shape === 'Patient' && isBefore(object.deceasedDateTime, object.birthDate)) yield `${path} dies before birth`;
  if (
    shape === 'Patient' &&
    !object.deceasedDateTime &&
    !object.deceasedBoolean &&
    isBefore(object.birthDate, String(new Date().getFullYear() - MAX_AGE_YEARS))
  ) {
    yield `${path}.birthDate is over ${MAX_AGE_YEARS} years ago`;
  }

  const { paths = [], statuses } = PAST[shape] ?? {};
  for (const datePath of (statuses?.includes(object.status as string) ?? true) ? paths : []) {
    if (Date.parse(String(valuesAt(object, datePath)[0])) > Date.now() + FUTURE_MS)
      yield `${path}.${datePath} is in the future`;
  }

  if (shape.startsWith('Observation') && isObject(object.valueQuantity) && object.valueQuantity.value !== undefined) {
    const { value, code, unit } = object.valueQuantity;
    const ranges = valuesAt(object, 'code.coding.code')
      .map((loinc) => (Object.hasOwn(POSSIBLE, String(loinc)) ? POSSIBLE[String(loinc)] : undefined))
      .find(Boolean);
    const [low, high] = Object.entries(ranges ?? {}).find(
      ([name]) => name === (code ?? unit) || name === 'any',
    )?.[1] ?? [-Infinity, Infinity];
    const number = Number(JSON.stringify(value));
    if (number < low || number > high) yield `${path}.valueQuantity is not a possible value`;
  }
}

function* senseWarnings({ object, shape, path }: Visit): Generator<string> {
  const isIcd = shape === 'Coding' && /\/sid\/icd-10(-cm)?$/.test(String(object.system));
  if (isIcd && typeof object.code === 'string' && !ICD_10.test(object.code))
    yield `${path}.code is not a well-formed ICD-10 code`;
}

/** Structure, then clinical sense. Messages name elements and never their values, so they can be shown anywhere. */
export function validate(body: unknown): Validation {
  let checked: CheckedResource;
  try {
    checked = checkShape(body);
  } catch (error) {
    if (error instanceof FhirInputError) return { errors: [error.message.replace(/\.$/, '')], warnings: [] };
    throw error;
  }
  const resource: Resource = checked.resource;
  const type = resource.resourceType;
  if (classOf(type).kind === 'refused' || type === 'AuditEvent')
    return { errors: [`${type} resources cannot be written`], warnings: [] };

  const visits = [...visitElements(resource)];
  const contained = new Set(['#', ...valuesAt(resource, 'contained.id').map((id) => `#${String(id)}`)]);
  const dangling = checked.links.filter(
    ({ kind, value }) => kind === 'reference' && value.startsWith('#') && !contained.has(value),
  );
  const errors = [
    ...checkContent(resource),
    ...visits.flatMap((visit) => [...senseErrors(visit)]),
    ...dangling.map(({ path }) => `${path} refers to no contained resource`),
  ];
  return {
    checked: errors.length === 0 ? checked : undefined,
    errors,
    warnings: visits.flatMap((visit) => [...senseWarnings(visit)]),
  };
}
