export const NONE = '–';

/** `front_desk`, `on-hold`, `LOGIN_ERROR` and `CanReadLabs` as a person would write them. */
export function words(code: string): string {
  const text = code
    .replace(/([a-z])([A-Z])/g, '$1 $2')
    .replace(/[_-]/g, ' ')
    .toLowerCase();
  return (text.charAt(0).toUpperCase() + text.slice(1)).replace(/\bapi\b/i, 'API');
}

export const options = (codes: readonly string[]) => codes.map((value) => ({ value, label: words(value) }));

/** A date without a time is the same day in every zone, and a partial one stays as it is. */
export function day(value?: string | number | null): string {
  if (!value) return NONE;
  if (typeof value === 'string' && value.length < 10) return value;
  const timeZone = typeof value === 'string' && value.length === 10 ? 'UTC' : undefined;
  return new Date(value).toLocaleDateString(undefined, { dateStyle: 'medium', timeZone });
}

export function moment(value?: string | number | null): string {
  if (!value || (typeof value === 'string' && value.length <= 10)) return day(value);
  return new Date(value).toLocaleString(undefined, { dateStyle: 'medium', timeStyle: 'short' });
}

export const figure = (value?: number | null, unit = ''): string =>
  typeof value === 'number' ? value.toLocaleString(undefined, { maximumFractionDigits: 1 }) + unit : NONE;

export function size(bytes: number | null): string {
  const power = Math.min(3, Math.floor(Math.log10(Math.max(bytes ?? 0, 1)) / 3));
  return figure(bytes === null ? null : bytes / 1000 ** power, [' bytes', ' kB', ' MB', ' GB'][power]);
}
