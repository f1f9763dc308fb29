import type { DiagnosticReport, FhirResource, Observation, Reference } from 'fhir/r4.js';
import { codesOf, isVoid, statusOf } from '../../elements/codes.js';
import { Linked, patientIdOf } from '../../elements/linked.js';
import {
  absenceText,
  exactValue,
  labelOf,
  toConcept,
  toInterpretation,
  toQuantity,
  toRange,
  unitOf,
  valueText,
  type Result,
} from '../../elements/results.js';
import { dayOf, effectiveTime, newestFirst } from '../../elements/times.js';
import type { LabPanel, LabResult } from './lab.dto.js';

/** The laboratory's sections in HL7 table 0074. */
const LAB_SECTIONS = ['LAB', 'BG', 'BLB', 'CH', 'CP', 'GE', 'HM', 'IMM', 'MB', 'MCB', 'MYC', 'OSL', 'SR', 'TX', 'VR'];

const isLab = ({ category }: Observation) => codesOf(category).includes('laboratory');

/** A row for the Observation's own value, and one for each component. */
function toResults(observation: Observation, reportTime = ''): LabResult[] {
  const time = effectiveTime(observation) || reportTime;
  const toRow = (result: Result, id: string): LabResult => {
    const value = exactValue(result.valueQuantity) ?? result.valueInteger ?? null;
    return {
      id,
      code: toConcept(result.code),
      valueQuantity: toQuantity(result.valueQuantity),
      valueString: value === null ? (valueText(result) ?? absenceText(result) ?? null) : null,
      referenceRange: toRange(result),
      interpretation: toInterpretation(result),
      effectiveDateTime: time,
      status: statusOf(observation),
      testName: labelOf(result.code),
      value,
      unit: unitOf(result.valueQuantity),
      date: dayOf(time),
    };
  };
  const { id = '', component = [], hasMember } = observation;
  const isHeading =
    valueText(observation) === undefined && !observation.interpretation && (component.length > 0 || hasMember);
  return [
    ...(isHeading ? [] : [toRow(observation, id)]),
    ...component.map((part, index) => toRow(part, `${id}_${index + 1}`)),
  ];
}

function resultsOf(report: DiagnosticReport, linked: Linked): Observation[] {
  const found = new Set<Observation>();
  const follow = (references: Reference[] = []) => {
    for (const result of references.map((reference) => linked.find(report, reference))) {
      if (result?.resourceType !== 'Observation' || isVoid(result) || found.has(result)) continue;
      // A report that points at someone else's result must not put it in this chart.
      if (result.subject && patientIdOf(result) !== patientIdOf(report)) continue;
      found.add(result);
      follow(result.hasMember);
    }
  };
  follow(report.result);
  return [...found];
}

function panelsByDay(observations: Observation[]): LabPanel[] {
  return [...Map.groupBy(observations, (one) => dayOf(effectiveTime(one)))].map(([date, group]) => {
    const statuses = new Set(group.map(statusOf));
    const pending = statuses.has('registered') || statuses.has('preliminary');
    return {
      id: `labs-${date || 'undated'}`,
      name: 'Laboratory results',
      date,
      status: statuses.size === 1 ? [...statuses].join() : pending ? 'partial' : 'final',
      results: group.flatMap((one) => toResults(one)),
    };
  });
}

/** A panel for each laboratory report, and one a day for the results that are in no report. */
export function toPanels(reports: DiagnosticReport[], labs: Observation[], included: FhirResource[]): LabPanel[] {
  const linked = new Linked([...included, ...labs]);
  const reported = new Set<Observation>();
  const panels = newestFirst(reports, effectiveTime).flatMap((report): LabPanel[] => {
    const [results, sections, time] = [resultsOf(report, linked), codesOf(report.category), effectiveTime(report)];
    const ofLab =
      sections.some((code) => LAB_SECTIONS.includes(code)) ||
      (results.length > 0 &&
        results.every((one) => isLab(one) || !one.category) &&
        (sections.length === 0 || results.some(isLab)));
    if (isVoid(report) || !ofLab) return [];
    for (const result of results) reported.add(result);
    return [
      {
        id: report.id ?? '',
        name: labelOf(report.code),
        date: dayOf(time),
        status: statusOf(report),
        results: results.flatMap((one) => toResults(one, time)),
      },
    ];
  });
  const loose = newestFirst(
    labs.filter((one) => !isVoid(one) && !reported.has(one)),
    effectiveTime,
  );
  return [...panels, ...panelsByDay(loose)].sort((a, b) => b.date.localeCompare(a.date));
}
