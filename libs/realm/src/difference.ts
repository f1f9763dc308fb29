import { isJson, type Json, object, objects, type Path } from './json.js';
import { isNamedList, nameOf } from './overlay.js';
import { MASK } from './secrets.js';

export interface Difference {
  readonly path: Path;
  readonly from: unknown;
  readonly to: unknown;
}

export interface Comparison {
  /** Also report fields that only the live side has. */
  readonly exact?: boolean;
  /** Whether the secret that Keycloak masks at this path is the given one. */
  readonly isMaskOf?: (secret: string, path: Path) => boolean;
}

/** Keycloak leaves out what is empty or off. */
const isBlank = (value: unknown): boolean =>
  typeof value === 'object' && value !== null ? Object.keys(value).length === 0 : !value && value !== 0;

/** Keycloak keeps lists of plain values as sets, and reads "300" and "true" as 300 and true, or the reverse. */
const plain = (value: unknown): string =>
  Array.isArray(value)
    ? JSON.stringify([...new Set(value.map(plain))].sort())
    : typeof value === 'string'
      ? value
      : JSON.stringify(value);

const byName = (list: unknown): Json => Object.fromEntries(objects(list).map((entry) => [nameOf(entry) ?? '', entry]));

/** The fields in which `live` is not what `desired` says. */
export function* differences(
  desired: unknown,
  live: unknown,
  how: Comparison = {},
  path: Path = [],
): Generator<Difference> {
  // A validator without options is an empty object, which still counts.
  const isToggled = how.exact && path.at(-2) === 'validations' && isJson(desired) !== isJson(live);
  if (!isToggled && isBlank(desired) && isBlank(live)) return;
  if (isToggled) {
    yield { path, from: live, to: desired };
  } else if (isJson(desired)) {
    for (const key of Object.keys({ ...desired, ...(how.exact && object(live)) })) {
      yield* differences(desired[key], object(live)[key], how, [...path, key]);
    }
  } else if (isNamedList(desired)) {
    yield* differences(byName(desired), byName(live), how, path);
  } else if (Array.isArray(desired) && Array.isArray(live) && desired.some(isJson) && desired.length === live.length) {
    for (const [index, entry] of desired.entries()) yield* differences(entry, live[index], how, [...path, index]);
  } else if (
    live === MASK && !isBlank(desired) ? !how.isMaskOf?.(plain(desired), path) : plain(desired) !== plain(live)
  ) {
    yield { path, from: live, to: desired };
  }
}
