import { compileFilter, isResourceType, type Filter } from '#fhir';

export type Action = 'c' | 'r' | 'u' | 'd' | 's';

/** Alternatives, of which any one will do. */
export type Actions = readonly [Action, ...Action[]];

export const isReading = (action: Action): boolean => action === 'r' || action === 's';

export const ACTION_NAMES = { c: 'create', r: 'read', u: 'update', d: 'delete', s: 'search' } as const;

export interface Scope {
  readonly level: 'patient' | 'user' | 'system';
  /** A resource type, or `*`. */
  readonly type: string;
  /** Letters of `cruds`, in that order. */
  readonly actions: string;
  readonly query: readonly (readonly [string, string])[];
}

const URI_PREFIX = 'http://smarthealthit.org/fhir/scopes/';
const PATTERN = /^(patient|user|system)\/(\*|[A-Za-z]+)\.(?:(read|write|\*)|(?=[cruds])(c?r?u?d?s?)(?:\?(.+))?)$/;
const V1: Record<string, string> = { read: 'rs', write: 'cud', '*': 'cruds' };

/** A scope's filters for one type, or `undefined` if any cannot be evaluated, in which case it grants nothing. */
export function filtersOf({ query }: Scope, type: string): Filter[] | undefined {
  const filters = query.map(([parameter, value]) => compileFilter(type, parameter, value));
  return filters.every((filter) => filter !== undefined) ? filters : undefined;
}

function parseQuery(text: string): [string, string][] | undefined {
  try {
    return text.split('&').map((pair) => {
      const [name = '', ...value] = pair.split('=');
      return [decodeURIComponent(name), decodeURIComponent(value.join('='))];
    });
  } catch {
    return undefined;
  }
}

/** Reads a SMART resource scope, v1 or v2. Anything else, or anything that cannot be enforced, gives `undefined`. */
export function parseScope(text: string): Scope | undefined {
  const [, level, type, v1, v2, filter] =
    PATTERN.exec(text.startsWith(URI_PREFIX) ? text.slice(URI_PREFIX.length) : text) ?? [];
  const actions = v2 ?? V1[v1 ?? ''];
  const query = filter === undefined ? [] : parseQuery(filter);
  if (!type || !actions || !query) return undefined;
  const scope = { level: level as Scope['level'], type, actions, query };
  return type === '*' || (isResourceType(type) && filtersOf(scope, type)) ? scope : undefined;
}

/** Writes a scope. It takes the v1 form where `like` has that and v1 can say the same. */
export function formatScope({ level, type, actions, query }: Scope, like = ''): string {
  const encode = (text: string) => text.replace(/[^!-~]|["\\&%]/gu, encodeURIComponent);
  const filter = query.map(([name, value]) => `${encode(name)}=${encode(value)}`).join('&');
  const v1 = /^[^?]*\.(read|write|\*)$/.test(like) && !filter && Object.keys(V1).find((name) => V1[name] === actions);
  return `${level}/${type}.${v1 || actions}${filter && `?${filter}`}`;
}
