import { formatScope, parseScope, type Action, type Scope } from './scope.js';

export type ActionSet = ReadonlySet<Action>;

/** A scope, or what is left of one, with its actions as a set. */
export interface ScopePart extends Omit<Scope, 'actions'> {
  readonly actions: ActionSet;
}

const ACTIONS: readonly Action[] = ['c', 'r', 'u', 'd', 's'];
const NO_ACTIONS: ActionSet = new Set();

export const actionsWhere = (test: (action: Action) => boolean): ActionSet => new Set(ACTIONS.filter(test));

/** SMART requires the letters in the order `cruds`. */
export const formatActions = (actions: ActionSet): string => ACTIONS.filter((action) => actions.has(action)).join('');

export const toPart = (scope: Scope): ScopePart => ({
  ...scope,
  actions: actionsWhere((action) => scope.actions.includes(action)),
});

const targetOf = ({ type, query }: Pick<Scope, 'type' | 'query'>) => type + JSON.stringify(query);

/** Joins the parts that have the same type and filters. */
function mergeByTarget(parts: readonly ScopePart[]): Map<string, ScopePart> {
  const merged = new Map<string, ScopePart>();
  for (const part of parts) {
    const target = targetOf(part);
    const earlier = merged.get(target)?.actions ?? NO_ACTIONS;
    merged.set(target, { ...part, actions: part.actions.union(earlier) });
  }
  return merged;
}

/** The actions of a part that no wider part gives. `*.rs` and `Goal.crs` leave `Goal.c`. */
function actionsBeyondWider(part: ScopePart, asked: ScopePart, merged: Map<string, ScopePart>): ActionSet {
  const wider = [asked, { type: part.type, query: [] }, { type: '*', query: [] }, { type: '*', query: part.query }];
  return wider
    .map(targetOf)
    .filter((target) => target !== targetOf(part))
    .reduce((left, target) => left.difference(merged.get(target)?.actions ?? NO_ACTIONS), part.actions);
}

/**
 * Writes the parts that are left of a scope, without repeats. A scope that is left whole keeps its own spelling, since
 * apps compare strings, and comes back alone. So narrowing is idempotent: `patient/*.rs` within `patient/*.rs` and
 * `patient/Goal.rs` stays one scope.
 */
function formatParts(text: string, asked: ScopePart, parts: readonly ScopePart[]): string[] {
  const merged = mergeByTarget(parts);
  const isWhole = merged.get(targetOf(asked))?.actions.isSupersetOf(asked.actions);
  if (isWhole) return [text];

  return [...merged.values()]
    .map((part) => formatScope({ ...part, actions: formatActions(actionsBeyondWider(part, asked, merged)) }, text))
    .filter((narrowed) => parseScope(narrowed) !== undefined);
}

/** What is left of a resource scope, given its parts that remain. `undefined` for any other scope, such as `openid`. */
export function narrowScope(text: string, remaining: (asked: ScopePart) => ScopePart[]): string[] | undefined {
  const scope = parseScope(text);
  if (!scope) return undefined;
  const asked = toPart(scope);
  return formatParts(text, asked, remaining(asked));
}
