/** Makes text a literal search value, so that `a,b|c$` searches for just that. */
export const escapeSearchValue = (text: string): string => text.replace(/[\\,|$]/g, '\\$&');

export const unescapeSearchValue = (text: string): string => text.replace(/\\([\\,|$])/g, '$1');

/** Splits at each separator that is not escaped, and leaves the escapes in place. */
export function splitSearchValue(value: string, separator: ',' | '|' = ','): string[] {
  const parts: string[] = [];
  let start = 0;
  for (let at = 0; at < value.length; at++) {
    if (value[at] === '\\') at++;
    else if (value[at] === separator) {
      parts.push(value.slice(start, at));
      start = at + 1;
    }
  }
  return [...parts, value.slice(start)];
}
