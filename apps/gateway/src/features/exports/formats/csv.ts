import { isObject, parseReference, valuesAt, type Resource } from '#fhir';
import { BYTE_ORDER_MARK, csvLine, spelled, type Cell } from '../../../platform/text/csv.js';

type Read = (resource: Resource) => Cell;

/** The first value at any of these paths. */
const at =
  (...paths: string[]) =>
  (root: unknown): Cell =>
    paths.flatMap((path) => valuesAt(root, path)).find((value) => value !== null);
const joined = (cells: Cell[], separator: string) => cells.map(spelled).filter(Boolean).join(separator);
const all =
  (path: string): Read =>
  (resource) =>
    joined(valuesAt(resource, path), '; ');
const label = (path: string) => at(`${path}.text`, `${path}.coding.display`, `${path}.coding.code`);
const idAt =
  (path: string): Read =>
  (resource) =>
    parseReference(at(`${path}.reference`)(resource))?.id;
const who = (path: string) => at(`${path}.display`, `${path}.reference`);
const when = (name: string) => at(`${name}DateTime`, `${name}Instant`, `${name}Period.start`, `${name}String`);
const coded = (path: string) => ({
  code: at(`${path}.coding.code`),
  code_system: at(`${path}.coding.system`),
  description: label(path),
});
const inChart = (path = 'subject') => ({ patient_id: idAt(path), encounter_id: idAt('encounter') });

/** A field of the first item of a list that passes a test, or else, if it may be any, of the first. */
const of =
  (list: string, test: (item: unknown) => boolean, read: (item: unknown) => Cell, orFirst = false): Read =>
  (resource) => {
    const items = valuesAt(resource, list);
    return read(items.find(test) ?? (orFirst ? items[0] : undefined));
  };
const has = (path: string, value: string) => (item: unknown) => valuesAt(item, path).includes(value);
const name = (read: (item: unknown) => Cell) => of('name', has('use', 'official'), read, true);
const address = (read: (item: unknown) => Cell) => of('address', (item) => !has('use', 'old')(item), read);

const result = (root: unknown) =>
  at('valueQuantity.value', 'valueString', 'valueInteger', 'valueBoolean', 'valueDateTime', 'valueTime')(root) ??
  label('valueCodeableConcept')(root);
const unit = at('valueQuantity.unit', 'valueQuantity.code');
const components: Read = (resource) =>
  joined(
    valuesAt(resource, 'component').map(
      (part) =>
        `${spelled(label('code')(part))}: ${joined([at('valueQuantity.comparator')(part), result(part), unit(part)], ' ')}`,
    ),
    '; ',
  );

function medication(resource: Resource): Resource {
  const reference = at('medicationReference.reference')(resource);
  const contained = valuesAt(resource, 'contained')
    .filter(isObject)
    .find(({ id }) => `#${String(id)}` === reference);
  return {
    ...resource,
    medication: resource.medicationCodeableConcept ?? contained?.code ?? { text: who('medicationReference')(resource) },
  };
}

const COLUMNS: Partial<Record<string, Record<string, Read>>> = {
  Patient: {
    mrn: of('identifier', has('type.coding.code', 'MR'), at('value')),
    family_name: name(at('family', 'text')),
    given_names: name((item) => joined(valuesAt(item, 'given'), ' ')),
    gender: at('gender'),
    birth_date: at('birthDate'),
    deceased: at('deceasedDateTime', 'deceasedBoolean'),
    active: at('active'),
    phone: of('telecom', has('system', 'phone'), at('value')),
    email: of('telecom', has('system', 'email'), at('value')),
    address: address((item) => joined(valuesAt(item, 'line'), ', ')),
    city: address(at('city')),
    state: address(at('state')),
    postal_code: address(at('postalCode')),
    country: address(at('country')),
  },
  Observation: {
    ...inChart(),
    status: at('status'),
    category: all('category.coding.code'),
    ...coded('code'),
    effective: when('effective'),
    comparator: at('valueQuantity.comparator'),
    value: result,
    unit,
    components,
    interpretation: at('interpretation.coding.code', 'interpretation.text'),
    range_low: at('referenceRange.low.value'),
    range_high: at('referenceRange.high.value'),
  },
  Condition: {
    ...inChart(),
    ...coded('code'),
    clinical_status: at('clinicalStatus.coding.code'),
    verification_status: at('verificationStatus.coding.code'),
    severity: label('severity'),
    onset: when('onset'),
    abatement: when('abatement'),
    recorded: at('recordedDate'),
    notes: all('note.text'),
  },
  MedicationRequest: {
    ...inChart(),
    status: at('status'),
    intent: at('intent'),
    ...Object.fromEntries(
      Object.entries(coded('medication')).map(([column, read]): [string, Read] => [
        column,
        (resource) => read(medication(resource)),
      ]),
    ),
    authored: at('authoredOn'),
    requester: who('requester'),
    dose: at('dosageInstruction.doseAndRate.doseQuantity.value'),
    dose_unit: at('dosageInstruction.doseAndRate.doseQuantity.unit'),
    instructions: all('dosageInstruction.text'),
  },
  DiagnosticReport: {
    ...inChart(),
    status: at('status'),
    category: all('category.coding.code'),
    ...coded('code'),
    effective: when('effective'),
    issued: at('issued'),
    results: all('result.reference'),
    conclusion: at('conclusion'),
  },
  Encounter: {
    patient_id: idAt('subject'),
    status: at('status'),
    class: at('class.code'),
    ...coded('type'),
    start: at('period.start'),
    end: at('period.end'),
    reason: label('reasonCode'),
    practitioner: who('participant.individual'),
    organization: who('serviceProvider'),
  },
  Procedure: {
    ...inChart(),
    status: at('status'),
    ...coded('code'),
    performed: when('performed'),
    reason: (resource) => label('reasonCode')(resource) ?? who('reasonReference')(resource),
  },
  Immunization: {
    ...inChart('patient'),
    status: at('status'),
    ...coded('vaccineCode'),
    given: when('occurrence'),
    lot: at('lotNumber'),
  },
  AllergyIntolerance: {
    patient_id: idAt('patient'),
    ...coded('code'),
    clinical_status: at('clinicalStatus.coding.code'),
    verification_status: at('verificationStatus.coding.code'),
    category: all('category'),
    criticality: at('criticality'),
    reaction: label('reaction.manifestation'),
    recorded: at('recordedDate'),
  },
  DocumentReference: {
    patient_id: idAt('subject'),
    status: at('status'),
    ...coded('type'),
    date: at('date'),
    author: who('author'),
    title: at('description', 'content.attachment.title'),
    content_type: at('content.attachment.contentType'),
    url: at('content.attachment.url'),
  },
};

/** For a type that is there only because something refers to it. */
const OTHER: Record<string, Read> = {
  name: (resource) =>
    typeof resource.name === 'string'
      ? resource.name
      : name((item) => joined([...valuesAt(item, 'given'), at('family')(item)], ' '))(resource),
  identifier: at('identifier.value'),
  status: at('status', 'active'),
  ...coded('code'),
};

const columnsOf = (type: string): Record<string, Read> => ({
  id: at('id'),
  ...(COLUMNS[type] ?? OTHER),
  last_updated: at('meta.lastUpdated'),
});

export const csvHeader = (type: string): string => BYTE_ORDER_MARK + csvLine(Object.keys(columnsOf(type)));

export function csvRows(type: string, resources: Resource[]): string {
  const columns = Object.values(columnsOf(type));
  return resources.map((resource) => csvLine(columns.map((read) => read(resource)))).join('');
}
