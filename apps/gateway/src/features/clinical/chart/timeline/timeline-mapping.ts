import type { CodeableConcept, FhirResource } from 'fhir/r4.js';
import { conceptText, isVoid, statusOf } from '../../elements/codes.js';
import { isTrue } from '../../elements/condition-status.js';
import type { Linked } from '../../elements/linked.js';
import { labelOf } from '../../elements/results.js';
import { effectiveTime, newestFirst, startOf } from '../../elements/times.js';
import { clinicalStatusOf, onsetTime, toCondition } from '../conditions/condition-mapping.js';
import { toMedication } from '../medications/medication-mapping.js';
import { displayValue } from '../vitals/vital-reading.js';
import type { TimelineEvent, TimelineType } from './timeline.dto.js';

type Entry = Extract<FhirResource, { resourceType: TimelineType }>;

interface Facts {
  title: string;
  description?: string;
  date?: string;
  details?: Record<string, string>;
}

const labels = (concepts: CodeableConcept[] = []) => concepts.flatMap((one) => conceptText(one) ?? []).join(', ');

function factsOf(entry: Entry, linked: Linked): Facts {
  switch (entry.resourceType) {
    case 'Encounter': {
      const { class: kind } = entry as Partial<typeof entry>;
      const type = labels(entry.type) || (kind?.display ?? kind?.code ?? '');
      const location =
        linked.name(entry, entry.location?.[0]?.location) ?? linked.name(entry, entry.serviceProvider) ?? '';
      return {
        title: type || 'Encounter',
        description: labels(entry.reasonCode),
        date: startOf(entry.period),
        details: { type, location },
      };
    }
    case 'Condition': {
      const { name, notes } = toCondition(entry);
      return { title: name, description: notes ?? '', date: onsetTime(entry) };
    }
    case 'MedicationRequest': {
      const { name, dosage, frequency, prescriber } = toMedication(entry, linked);
      return {
        title: name,
        description: `${dosage} ${frequency}`,
        date: entry.authoredOn,
        details: { medication: name, prescriber },
      };
    }
    case 'DiagnosticReport': {
      const title = labelOf(entry.code);
      return { title, description: entry.conclusion, date: effectiveTime(entry), details: { panels: title } };
    }
    case 'Observation': {
      const { value, unit } = displayValue(entry);
      return { title: labelOf(entry.code), description: `${value} ${unit}`, date: effectiveTime(entry) };
    }
    case 'Procedure':
      return {
        title: labelOf(entry.code),
        description: labels(entry.reasonCode),
        date: entry.performedDateTime ?? startOf(entry.performedPeriod),
      };
    case 'Immunization':
      return {
        title: labelOf(entry.vaccineCode),
        description: conceptText(entry.statusReason),
        date: entry.occurrenceDateTime,
      };
    case 'AllergyIntolerance':
      return {
        title: labelOf(entry.code),
        description: labels(entry.reaction?.flatMap(({ manifestation }) => manifestation)),
        date: onsetTime(entry),
      };
    case 'DocumentReference':
      return { title: conceptText(entry.type) ?? 'Document', description: entry.description, date: entry.date };
  }
}

function toEvent(entry: Entry, linked: Linked): TimelineEvent[] {
  const asserted = entry.resourceType === 'Condition' || entry.resourceType === 'AllergyIntolerance';
  if (asserted ? !isTrue(entry) : isVoid(entry)) return [];
  if (entry.resourceType === 'DocumentReference' && isVoid({ status: entry.docStatus })) return [];
  const { title, description = '', date = '', details = null } = factsOf(entry, linked);
  const status = asserted ? clinicalStatusOf(entry) : statusOf(entry);
  return [
    {
      id: entry.id ?? '',
      resourceType: entry.resourceType,
      title,
      description: description.trim(),
      date,
      status,
      details,
    },
  ];
}

export const toTimeline = (entries: Entry[], linked: Linked): TimelineEvent[] =>
  newestFirst(
    entries.flatMap((entry) => toEvent(entry, linked)),
    ({ date }) => date,
  );
