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
export const isBlank = (value: unknown): boolean =>
  typeof value === 'object' && value !== null ? Object.keys(value).length === 0 : !value && value !== 0;

/** Keycloak keeps lists of plain values as sets, and reads "300" and "true" as 300 and true, or the reverse. */
const plain = (value: unknown): string =>
  Array.isArray(value)
    ? JSON.stringify([...new Set(value.map(plain))].sort())
    : typeof value === 'string'
      ? value
      : JSON.stringify(value);

/** A component holds each value in a list. */
export const isMasked = (value: unknown): boolean => (Array.isArray(value) ? value[0] : value) === MASK;

/** The quick answer for most values: the same one, or a list of the same ones. */
function isIdentical(desired: unknown, live: unknown): boolean {
  if (!Array.isArray(desired) || !Array.isArray(live)) return desired === live && desired !== MASK;
  return desired.length === live.length && desired.every((entry, index) => isIdentical(entry, live[index]));
}

const byName = (list: unknown): Json => Object.fromEntries(objects(list).map((entry) => [nameOf(entry) ?? '', entry]));

/** The fields in which `live` is not what `desired` says. */
export function* differences(
  desired: unknown,
  live: unknown,
  how: Comparison = {},
  path: Path = [],
): Generator<Difference> {
  // In a user profile, an empty object still counts where it is a validator or says `required`.
  const isSwitch = path.at(-2) === 'validations' || path.at(-1) === 'required';
  const isToggled = how.exact && isSwitch && isJson(desired) !== isJson(live);
  if (!isToggled && isBlank(desired) && isBlank(live)) return;
  if (isToggled) {
    yield { path, from: live, to: desired };
  } else if (isJson(desired)) {
    const existing = object(live);
    for (const key of Object.keys(how.exact ? { ...desired, ...existing } : desired)) {
      if (!isIdentical(desired[key], existing[key]))
        yield* differences(desired[key], existing[key], how, [...path, key]);
    }
  } else if (isNamedList(desired)) {
    // A list is exact: an entry that only Keycloak has is a difference.
    const wanted = byName(desired);
    const existing = byName(live);
    yield* differences(wanted, existing, how, path);
    for (const name of Object.keys(existing).filter((it) => !how.exact && !Object.hasOwn(wanted, it))) {
      yield { path: [...path, name], from: existing[name], to: undefined };
    }
  } else if (Array.isArray(desired) && Array.isArray(live) && desired.some(isJson) && desired.length === live.length) {
    for (const [index, entry] of desired.entries()) yield* differences(entry, live[index], how, [...path, index]);
  } else if (
    isMasked(live) && !isBlank(desired) ? !how.isMaskOf?.(plain(desired), path) : plain(desired) !== plain(live)
  ) {
    yield { path, from: live, to: desired };
  }
}
