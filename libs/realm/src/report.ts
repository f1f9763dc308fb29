import type { Definition } from './definition.js';
import type { Difference } from './difference.js';
import { formatPath, rewrite } from './json.js';
import type { Survey } from './plan.js';
import { isSecretField, MASK, redact } from './secrets.js';
import type { Step } from './steps.js';

export interface FieldChange {
  readonly field: string;
  /** Null where there is no value. A secret is masked on both sides. */
  readonly from: unknown;
  readonly to: unknown;
}

export interface Change {
  readonly action: Step['action'];
  readonly kind: string;
  readonly name: string;
  readonly fields: FieldChange[];
}

export interface Report {
  readonly realm: string;
  readonly changes: readonly Change[];
  /** What was noticed and deliberately left alone. */
  readonly notes: readonly string[];
}

function toFieldChange({ path, from, to }: Difference, secrets: readonly string[]): FieldChange {
  const mask = (side: unknown) =>
    rewrite(side ?? null, (value, inner) => {
      if (isSecretField([...path, ...inner], value)) return MASK;
      return typeof value === 'string' ? redact(value, secrets) : value;
    });
  // Where the new value holds a secret, the old one holds the secret before it.
  const isSecret = from === MASK || JSON.stringify(mask(to)) !== JSON.stringify(to ?? null);
  const show = (side: unknown) => (isSecret && side ? MASK : mask(side));
  return { field: formatPath(path), from: show(from), to: show(to) };
}

/** One change for each thing, however many steps write it, with no secret in it. */
export function toReport(
  { name, secrets }: Definition,
  { live, steps, notes }: Pick<Survey, 'live' | 'steps' | 'notes'>,
): Report {
  const changes = new Map<string, Change>();
  if (!live) changes.set(`realm ${name}`, { action: 'create', kind: 'realm', name, fields: [] });
  for (const { key, action, kind, item, differences } of steps) {
    const change = changes.get(key) ?? { action, kind: kind.label, name: item.name, fields: [] };
    change.fields.push(...differences.map((difference) => toFieldChange(difference, secrets)));
    changes.set(key, change);
  }
  return { realm: name, changes: [...changes.values()], notes };
}

const SIGNS = { create: '+', update: '~', delete: '-' };
const show = (value: unknown) => (value === null ? '(none)' : JSON.stringify(value));

export const formatChanges = (changes: readonly Change[]): string[] =>
  changes.flatMap(({ action, kind, name, fields }) => [
    `${SIGNS[action]} ${kind} ${name}`,
    ...fields.map(
      ({ field, from, to }) => `    ${field}: ${action === 'create' ? '' : `${show(from)} -> `}${show(to)}`,
    ),
  ]);
