/** From `start`, up to but not including `end`. */
export interface DateRange {
  readonly start: Date;
  readonly end: Date;
}

// An unescaped `+` in a query arrives as a space.
const DATE =
  /^(\d{4})(?:-(\d\d)(?:-(\d\d)(?:T(\d\d):(\d\d)(?::(\d\d)(?:\.(\d{1,9}))?)?(Z|[-+ ](?:0\d|1[0-4]):[0-5]\d)?)?)?)?$/;

function utc([year = 0, month = 1, day = 1, hour = 0, minute = 0, second = 0]: number[]): Date {
  // Date.UTC would read the year 1, which some clients send for "always", as 1901.
  const date = new Date(0);
  date.setUTCFullYear(year, month - 1, day);
  date.setUTCHours(hour, minute, second);
  return date;
}

/** The time that a FHIR date of any precision spans. One without a zone is in UTC. */
export function parseDateRange(text: string): DateRange | undefined {
  const match = DATE.exec(text);
  if (!match) return undefined;
  const [fraction, zone = 'Z'] = [match[7]?.slice(0, 3), match[8]];
  const fields = match.slice(1, 7).filter(Boolean).map(Number);
  const start = utc(fields);
  // 30 February has become a day in March.
  if (!start.toISOString().startsWith(text.slice(0, 1 + 3 * fields.length))) return undefined;

  const offset = Date.parse(`1970-01-01T00:00${zone.replace(' ', '+')}`);
  const from = start.getTime() + Number(`0.${fraction ?? 0}e3`);
  const to = fraction ? from + 10 ** (3 - fraction.length) : utc(fields.with(-1, (fields.at(-1) ?? 0) + 1)).getTime();
  return { start: new Date(from + offset), end: new Date(to + offset) };
}
