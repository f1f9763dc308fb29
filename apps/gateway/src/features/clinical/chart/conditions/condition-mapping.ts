import type * as R4 from 'fhir/r4.js';
import type { Authorship } from '../../elements/author.js';
import { conceptText, coded, codesOf, hl7, SNOMED } from '../../elements/codes.js';
import { labelOf, quantityText, rangeText } from '../../elements/results.js';
import { dayOf, startOf } from '../../elements/times.js';
import { SEVERITIES, SEVERITY_NAMES, type Condition, type CreateCondition } from './condition.dto.js';

const ICD_10 = 'http://hl7.org/fhir/sid/icd-10';

const capitalized = (word: string) => word.charAt(0).toUpperCase() + word.slice(1);

export const clinicalStatusOf = ({ clinicalStatus }: Pick<R4.Condition, 'clinicalStatus'>): string =>
  codesOf(clinicalStatus, hl7('condition-clinical'))[0] ??
  codesOf(clinicalStatus)[0] ??
  clinicalStatus?.text?.toLowerCase() ??
  'unknown';

export const onsetTime = ({
  onsetDateTime,
  onsetPeriod,
  recordedDate,
}: Pick<R4.Condition, 'onsetDateTime' | 'onsetPeriod' | 'recordedDate'>) =>
  onsetDateTime ?? startOf(onsetPeriod) ?? recordedDate;

function when(condition: R4.Condition, event: 'onset' | 'abatement'): string | undefined {
  const time = condition[`${event}DateTime`] ?? startOf(condition[`${event}Period`]);
  const [age, ages] = [condition[`${event}Age`], condition[`${event}Range`]];
  if (time) return dayOf(time);
  return age ? `Age ${quantityText(age)}` : ages ? `Age ${rangeText(ages)}` : condition[`${event}String`];
}

export function toCondition(condition: R4.Condition): Condition {
  const { id = '', code, severity, note = [] } = condition;
  return {
    id,
    name: labelOf(code),
    code: code?.coding?.find(({ system }) => system?.startsWith(ICD_10))?.code ?? codesOf(code)[0] ?? '',
    status: clinicalStatusOf(condition),
    onset: when(condition, 'onset') ?? '',
    abatement: when(condition, 'abatement') ?? null,
    severity:
      SEVERITY_NAMES.find((name) => codesOf(severity, SNOMED).includes(SEVERITIES[name])) ??
      conceptText(severity)?.toLowerCase() ??
      'unknown',
    notes: note.map(({ text }) => text).join('\n') || null,
  };
}

export function fromCondition(fields: CreateCondition, { subject, author, time }: Authorship): R4.Condition {
  const { name, icdCode, onsetDate, severity, clinicalStatus, notes } = fields;
  // FHIR writes ICD-10 with its dot, which claims leave out.
  const code = icdCode?.toUpperCase().replace(/^(\w{3})(?=\w)/, '$1.');
  return {
    resourceType: 'Condition',
    clinicalStatus: coded(hl7('condition-clinical'), clinicalStatus, capitalized(clinicalStatus)),
    verificationStatus: coded(hl7('condition-ver-status'), 'confirmed', 'Confirmed'),
    category: [coded(hl7('condition-category'), 'problem-list-item', 'Problem List Item')],
    severity: coded(SNOMED, SEVERITIES[severity], capitalized(severity)),
    code: { coding: code ? [{ system: `${ICD_10}-cm`, code }] : undefined, text: name },
    subject,
    onsetDateTime: onsetDate ?? undefined,
    recordedDate: time,
    recorder: author,
    note: notes
      ? [{ authorReference: author.reference?.startsWith('Practitioner/') ? author : undefined, time, text: notes }]
      : undefined,
  };
}
