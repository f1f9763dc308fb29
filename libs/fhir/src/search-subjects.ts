import type { Comparison } from './comparisons.js';
import type { Interaction } from './interaction.js';
import { isId, parseReference } from './references.js';
import { classOf, isChartType } from './resource-classes.js';
import { searchParameter } from './search-parameters.js';
import type { Query } from './search-query.js';
import { splitSearchValue } from './search-values.js';

/** A search for the records that another search picks out, whatever it then asks about them. */
export interface SubjectSearch {
  readonly type: string;
  readonly criteria: Query;
  /** The other search reaches these records through a link, and does not return them. */
  readonly chained: boolean;
  /** It goes by an id or an identifier, and not only by a name or the like, which others may share. */
  readonly exact: boolean;
}

const MAX_NAMED = 1000;
const DEMOGRAPHICS = /^(name|family|given|phonetic|birthdate|telecom|phone|email|address(-postalcode)?)$/;
/** These say what a record is not, or which set it is in, and so pick out nobody. */
const NOT_IDENTIFYING = ['not', 'missing', 'in', 'not-in', 'above', 'below'];

/** The id in `123`, `Patient/123` or a URL that ends so. */
function patientIdIn(value: string): string | undefined {
  if (isId(value)) return value;
  const reference = parseReference(/(?:^|\/)(Patient\/[^/]+(?:\/_history\/[^/]+)?)$/.exec(value)?.[1]);
  return reference?.id;
}

/** Whether a parameter of a type can select by whose record a resource is. */
function selectsPatient(type: string, parameter: string): boolean {
  const resourceClass = classOf(type);
  if (resourceClass.kind !== 'patient') return false;
  const { owner, patients } = resourceClass;
  if (parameter === 'patient' || parameter === owner?.parameter) return true;
  const definition = searchParameter(type, parameter);
  if (definition?.type !== 'reference' || definition.targets?.includes('Patient') === false) return false;
  return patients === 'cohort' || (owner !== undefined && definition.paths?.join() === owner.path);
}

/** `Observation?subject=7` is taken to mean a patient. `Appointment?actor=7` is as likely to mean a doctor. */
function takesBarePatientIds(type: string, parameter: string, modifier?: string): boolean {
  const resourceClass = classOf(type);
  const hasOneSubject = resourceClass.kind === 'patient' && resourceClass.patients === 'one';
  return selectsPatient(type, parameter) && (hasOneSubject || parameter === 'patient' || modifier === 'Patient');
}

const valuesOf = ({ value }: Comparison) =>
  splitSearchValue(value)
    .map((one) => one.trim())
    .filter(Boolean);

/** The patients whose chart a comparison asks for by id. */
export function patientsNamedIn(comparison: Comparison): string[] {
  const { type, parameter, modifier } = comparison;
  if (!selectsPatient(type, parameter) || (modifier ?? 'Patient') !== 'Patient') return [];
  const takesBareIds = takesBarePatientIds(type, parameter, modifier);
  return valuesOf(comparison).flatMap((one) => (takesBareIds || !isId(one) ? (patientIdIn(one) ?? []) : []));
}

/** Whether a comparison keeps a search to the charts of patients, or to the records, that it names by id. */
export function namesCharts(comparison: Comparison): boolean {
  const { type, parameter, modifier, inFilter } = comparison;
  const values = valuesOf(comparison);
  if (inFilter || values.length === 0) return false;
  // A record whose one subject is a Device or a Group is in nobody's chart.
  const takesAnyName =
    parameter === '_id'
      ? modifier === undefined
      : (modifier ?? 'Patient') === 'Patient' && takesBarePatientIds(type, parameter, modifier);
  const isName = (one: string) => isId(one) || parseReference(one) !== undefined || patientIdIn(one) !== undefined;
  return takesAnyName ? values.every(isName) : patientsNamedIn(comparison).length === values.length;
}

/** Every patient that a request mentions. It needs no parsed search, so it serves for a request that is refused. */
export function patientsMentionedBy({ type, id, query }: Interaction): string[] {
  const mentioned = query.flatMap(([name, value]) => {
    const parameter = name.replace(/:Patient$/, '');
    const takesBareIds = parameter === 'patient' || parameter === 'subject' || takesBarePatientIds(type, parameter);
    return splitSearchValue(value).map((one) => (takesBareIds || !isId(one) ? patientIdIn(one) : undefined));
  });
  return [type === 'Patient' ? id : undefined, ...mentioned].filter(isId).slice(0, MAX_NAMED);
}

function isIdentifying({ type, parameter, modifier }: Comparison): boolean {
  if (!isChartType(type) || NOT_IDENTIFYING.includes(modifier ?? '')) return false;
  if (parameter === '_id') return type !== 'Patient';
  return parameter === 'identifier' || (type === 'Patient' && DEMOGRAPHICS.test(parameter));
}

/** `patient.family=Ray&patient.birthdate=1970` is one search of Patient. Each term of a `_filter` stands alone. */
function byOwnElements(comparisons: readonly Comparison[]): SubjectSearch[] {
  const groups = Map.groupBy(comparisons.filter(isIdentifying), (one) =>
    one.inFilter ? one : `${one.chain} ${one.type}`,
  );
  return [...groups.values()].map((group) => ({
    type: group[0]?.type ?? '',
    criteria: group.map(({ name, chain, value }) => [name.slice(chain.length), value]),
    chained: group.some(({ chain }) => chain !== ''),
    exact: group.some(({ parameter }) => parameter === '_id' || parameter === 'identifier'),
  }));
}

/** `encounter=7` picks out that Encounter, and `patient:identifier=...` that Patient. */
function byReference({ type, parameter, modifier, value }: Comparison): SubjectSearch[] {
  const definition = searchParameter(type, parameter);
  if (definition?.type !== 'reference' || modifier === 'missing' || modifier === 'not') return [];
  const pick = (target: string, criterion: Query[number]) => ({
    type: target,
    criteria: [criterion],
    chained: true,
    exact: true,
  });
  const isOwnerLink = selectsPatient(type, parameter);
  if (modifier === 'identifier') return isOwnerLink ? [pick('Patient', ['identifier', value])] : [];
  if (takesBarePatientIds(type, parameter, modifier)) return [];

  const possibleTypes = modifier === undefined ? (definition.targets ?? ['Patient']) : [modifier];
  const targets = splitSearchValue(value).flatMap((one) =>
    isId(one) ? possibleTypes.map((target) => ({ type: target, id: one })) : (parseReference(one) ?? []),
  );
  // A patient who is only the performer or the author of a record is not its subject.
  const inCharts = targets.filter((target) => isChartType(target.type) && (isOwnerLink || target.type !== 'Patient'));
  return [...Map.groupBy(inCharts, (target) => target.type)].map(([target, all]) =>
    pick(target, ['_id', all.map(({ id }) => id).join(',')]),
  );
}

/** How to find whom a search is about, where it does not give the patient's id. */
export const subjectSearchesOf = (comparisons: readonly Comparison[]): SubjectSearch[] => [
  ...byOwnElements(comparisons),
  ...comparisons.flatMap(byReference),
];
