import type { Period } from 'fhir/r4.js';

/** The day as it was written, which is the day where it happened. A partial date stays partial. */
export const dayOf = (time: string | undefined): string => time?.slice(0, 10) ?? '';

export const startOf = (period: Period | undefined): string | undefined => period?.start ?? period?.end;

/** When an Observation or a DiagnosticReport applies; failing that, when it was issued. */
export const effectiveTime = (record: {
  effectiveDateTime?: string;
  effectiveInstant?: string;
  effectivePeriod?: Period;
  issued?: string;
}): string =>
  record.effectiveDateTime ?? record.effectiveInstant ?? startOf(record.effectivePeriod) ?? record.issued ?? '';

/** By instant, since offsets differ. What has no date comes last. */
export function newestFirst<T extends { id?: string }>(items: T[], timeOf: (item: T) => string | undefined): T[] {
  const instant = (item: T) => Date.parse(timeOf(item) ?? '');
  return items
    .map((item) => ({ item, at: Number.isNaN(instant(item)) ? Number.MIN_SAFE_INTEGER : instant(item) }))
    .sort((a, b) => b.at - a.at || ((a.item.id ?? '') < (b.item.id ?? '') ? -1 : 1))
    .map(({ item }) => item);
}

/** With the gateway's offset, so that an evening's reading is not dated tomorrow. */
export function localTime(time = new Date()): string {
  const ahead = -time.getTimezoneOffset();
  if (ahead === 0) return time.toISOString();
  const offset = new Date(Math.abs(ahead) * 60_000).toISOString().slice(11, 16);
  return `${new Date(time.getTime() + ahead * 60_000).toISOString().slice(0, -1)}${ahead < 0 ? '-' : '+'}${offset}`;
}
