import type { Extension, Flag, Reference } from 'fhir/r4.js';
import { parseReference } from '#fhir';
import type { Authorship } from '../../chart/author.js';
import { coded, codesOf, hl7 } from '../../chart/elements/codes.js';
import { Linked, patientIdOf } from '../../chart/elements/linked.js';
import { conceptText } from '../../patients/patient-mapping.js';
import type { Alert } from './alert.dto.js';

const PRIORITY = 'http://hl7.org/fhir/StructureDefinition/flag-priority';
const DETAIL = 'http://hl7.org/fhir/StructureDefinition/flag-detail';
/** HL7's priorities end at high, so a critical Flag carries this code beside that one. */
const CRITICAL = { system: 'urn:chartgate:alert-priority', code: 'critical', display: 'Critical' };
const HIGH = { system: 'http://hl7.org/fhir/flag-priority-code', code: 'PH', display: 'High priority' };

/** Stored, so it can never change. R4 wants a URL for an extension, and nobody can come to own this host. */
const own = (name: string) => `https://chartgate.invalid/fhir/StructureDefinition/alert-${name}`;
const extensionOf = (holder: { extension?: Extension[] } | undefined, url: string) =>
  holder?.extension?.find((one) => one.url === url);

export type Step = 'acknowledged' | 'resolved';

export const criticalFlag = (title: string, description: string, cause: Reference, by: Authorship): Flag => ({
  resourceType: 'Flag',
  extension: [
    { url: PRIORITY, valueCodeableConcept: { coding: [HIGH, CRITICAL] } },
    { url: DETAIL, valueReference: cause },
    { url: own('description'), valueString: description },
  ],
  status: 'active',
  category: [coded(hl7('flag-category'), 'clinical', 'Clinical')],
  code: { text: title },
  subject: by.subject,
  period: { start: by.time },
  author: by.author,
});

function priorityOf(flag: Flag): Alert['priority'] {
  const codes = codesOf(extensionOf(flag, PRIORITY)?.valueCodeableConcept);
  if (codes.includes(CRITICAL.code)) return 'critical';
  if (codes.includes(HIGH.code)) return 'high';
  return codes.includes('PL') || codes.includes('PN') ? 'low' : 'medium';
}

function stepOf(flag: Flag, step: Step) {
  const taken = extensionOf(flag, own(step));
  return {
    by: extensionOf(taken, 'by')?.valueReference?.display ?? null,
    at: extensionOf(taken, 'at')?.valueDateTime ?? null,
  };
}

const raisedAt = (flag: Flag) =>
  flag.period?.start ?? extensionOf(flag, own('raised'))?.valueDateTime ?? flag.meta?.lastUpdated ?? '';

export function toAlert(flag: Flag, linked = new Linked()): Alert {
  const [acknowledged, resolved] = [stepOf(flag, 'acknowledged'), stepOf(flag, 'resolved')];
  const cause = parseReference(extensionOf(flag, DETAIL)?.valueReference?.reference);
  const over = flag.status === 'inactive';
  return {
    id: flag.id ?? '',
    title: conceptText(flag.code) ?? 'Alert',
    description: extensionOf(flag, own('description'))?.valueString ?? null,
    priority: priorityOf(flag),
    status: over ? 'resolved' : acknowledged.at ? 'acknowledged' : 'active',
    patientId: patientIdOf(flag) ?? null,
    patientName: patientIdOf(flag) ? linked.patient(flag).patientName : null,
    timestamp: raisedAt(flag),
    observationId: cause?.type === 'Observation' ? cause.id : null,
    acknowledgedBy: acknowledged.by,
    acknowledgedAt: acknowledged.at,
    resolvedBy: over ? resolved.by : null,
    resolvedAt: over ? (resolved.at ?? flag.period?.end ?? null) : null,
  };
}

/** Notes who and when. A step that has been taken, or overtaken, changes nothing. */
export function takeStep(flag: Flag, step: Step, { author, time }: Omit<Authorship, 'subject'>): void {
  const { status, timestamp } = toAlert(flag);
  if (status === step || status === 'resolved') return;
  const added: Extension[] = [
    {
      url: own(step),
      extension: [
        { url: 'by', valueReference: author },
        { url: 'at', valueDateTime: time },
      ],
    },
  ];
  // This write moves lastUpdated, which is all that tells when such a Flag was raised.
  if (!flag.period?.start && timestamp) added.push({ url: own('raised'), valueDateTime: timestamp });
  flag.extension = [...(flag.extension ?? []).filter(({ url }) => !added.some((one) => one.url === url)), ...added];
  if (step === 'acknowledged') return;
  flag.status = 'inactive';
  const { start = time, end = time } = flag.period ?? {};
  if (Date.parse(start) <= Date.parse(time) && Date.parse(end) >= Date.parse(time))
    flag.period = { ...flag.period, end: time };
}
