import { isRealDate } from '#fhir';

export type DateOrder = 'dmy' | 'mdy';

const MONTHS = [
  'january',
  'february',
  'march',
  'april',
  'may',
  'june',
  'july',
  'august',
  'september',
  'october',
  'november',
  'december',
];
const TIME = /^(.*?\d),?(?:T|\s+)(\d{1,2}):(\d\d)(?::(\d\d)(\.\d+)?)?\s*([ap]m)?\s*(Z|UTC|[+-]\d\d(?::?\d\d)?)?$/i;
const DAY_AND_MONTH = /^(\d{1,2})[/.\- ]\s*(\d{1,2})[/.\- ]\s*(\d{4}|\d\d)$/;
/** TIME takes the square of a text's length. */
const MAX_LENGTH = 100;

const two = (value: string | number) => String(value).padStart(2, '0');
const dayOf = (text: string) => (text.length > MAX_LENGTH ? '' : (TIME.exec(text)?.[1] ?? text));

/** Which order a value proves; `either` if it reads as two different dates, and nothing if the order does not matter. */
export function orderShownBy(text: string): DateOrder | 'either' | undefined {
  const [, first = 0, second = 0] = DAY_AND_MONTH.exec(dayOf(text))?.map(Number) ?? [];
  if (first === second || (first > 12 && second > 12) || first > 31 || second > 31) return undefined;
  return first > 12 ? 'dmy' : second > 12 ? 'mdy' : 'either';
}

/** Two digits are the latest such year that is not in the future. */
function fullYear(year: string): string {
  if (year.length !== 2) return year;
  return String(Number(year) + (2000 + Number(year) > new Date().getFullYear() ? 1900 : 2000));
}

function partsOf(day: string, order: DateOrder): (string | undefined)[] | undefined {
  const yearFirst = /^(\d{4})(?:[/.-](\d{1,2})(?:[/.-](\d{1,2}))?)?$/.exec(day) ?? /^(\d{4})(\d\d)(\d\d)$/.exec(day);
  if (yearFirst) return yearFirst.slice(1);
  const [, first, second, year] = DAY_AND_MONTH.exec(day) ?? [];
  if (year) return order === 'dmy' ? [year, second, first] : [year, first, second];

  const words = day
    .toLowerCase()
    .replace(/(?<=\d)(st|nd|rd|th)\b|^(mon|tue|wed|thu|fri|sat|sun)[a-z]*/g, '')
    .split(/[\s,./-]+/)
    .filter(Boolean);
  const month = MONTHS.findIndex((name) => words.some((word) => word.length >= 3 && name.startsWith(word))) + 1;
  const [a = '', b = '', ...extra] = words.filter((word) => /^\d+$/.test(word));
  if (month === 0 || words.length !== 3 || b === '' || extra.length > 0) return undefined;
  return a.length === 4 ? [a, String(month), b] : [b, String(month), a];
}

/** Minutes east of UTC, as an offset. */
const offsetText = (minutes: number) =>
  `${minutes < 0 ? '-' : '+'}${two(Math.floor(Math.abs(minutes) / 60))}:${two(Math.abs(Math.trunc(minutes)) % 60)}`;

/** A date as people write it, as a FHIR date or dateTime. A time with no zone is in this machine's. */
export function toFhirDate(text: string, order: DateOrder, withTime: boolean): string | undefined {
  const [year, ...rest] = partsOf(dayOf(text), order) ?? [];
  const date = year && [fullYear(year), ...rest.filter((part) => part !== undefined).map(two)].join('-');
  if (!date || !isRealDate(date)) return undefined;

  const [, , hour, minute = '', second = '00', fraction = '', half, zone] = TIME.exec(text) ?? [];
  if (!withTime || hour === undefined || date.length < 10) return date;
  const local = `${date}T${two(half ? (Number(hour) % 12) + (half.toLowerCase() === 'pm' ? 12 : 0) : hour)}:${minute}:${second}${fraction}`;
  if (Number.isNaN(Date.parse(local))) return undefined;
  if (!zone) return local + offsetText(-new Date(local).getTimezoneOffset());
  return local + (/^[+-]/.test(zone) ? `${zone.slice(0, 3)}:${zone.length > 3 ? zone.slice(-2) : '00'}` : 'Z');
}
