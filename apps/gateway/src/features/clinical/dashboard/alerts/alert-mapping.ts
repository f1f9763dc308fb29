import type { Extension, Flag } from 'fhir/r4.js';
import { parseReference } from '#fhir';
import { alertExtension, CRITICAL, DETAIL, HIGH, PRIORITY } from '../../elements/alert-flag.js';
import type { Authorship } from '../../elements/author.js';
import { codesOf, conceptText } from '../../elements/codes.js';
import { Linked, patientIdOf } from '../../elements/linked.js';
import type { Alert } from './alert.dto.js';

const extensionOf = (holder: { extension?: Extension[] } | undefined, url: string) =>
  holder?.extension?.find((one) => one.url === url);

export type Step = 'acknowledged' | 'resolved';

function priorityOf(flag: Flag): Alert['priority'] {
  const codes = codesOf(extensionOf(flag, PRIORITY)?.valueCodeableConcept);
  if (codes.includes(CRITICAL.code)) return 'critical';
  if (codes.includes(HIGH.code)) return 'high';
  return codes.includes('PL') || codes.includes('PN') ? 'low' : 'medium';
}

function stepOf(flag: Flag, step: Step) {
  const taken = extensionOf(flag, alertExtension(step));
  return {
    by: extensionOf(taken, 'by')?.valueReference?.display ?? null,
    at: extensionOf(taken, 'at')?.valueDateTime ?? null,
  };
}

const raisedAt = (flag: Flag) =>
  flag.period?.start ?? extensionOf(flag, alertExtension('raised'))?.valueDateTime ?? flag.meta?.lastUpdated ?? '';

export function toAlert(flag: Flag, linked = new Linked()): Alert {
  const [acknowledged, resolved] = [stepOf(flag, 'acknowledged'), stepOf(flag, 'resolved')];
  const cause = parseReference(extensionOf(flag, DETAIL)?.valueReference?.reference);
  const over = flag.status === 'inactive';
  return {
    id: flag.id ?? '',
    title: conceptText(flag.code) ?? 'Alert',
    description: extensionOf(flag, alertExtension('description'))?.valueString ?? null,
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
      url: alertExtension(step),
      extension: [
        { url: 'by', valueReference: author },
        { url: 'at', valueDateTime: time },
      ],
    },
  ];
  // This write moves lastUpdated, which is all that tells when such a Flag was raised.
  if (!flag.period?.start && timestamp) added.push({ url: alertExtension('raised'), valueDateTime: timestamp });
  flag.extension = [...(flag.extension ?? []).filter(({ url }) => !added.some((one) => one.url === url)), ...added];
  if (step === 'acknowledged') return;
  flag.status = 'inactive';
  const { start = time, end = time } = flag.period ?? {};
  if (Date.parse(start) <= Date.parse(time) && Date.parse(end) >= Date.parse(time))
    flag.period = { ...flag.period, end: time };
}
