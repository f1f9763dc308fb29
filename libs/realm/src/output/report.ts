import type { Connection } from '../admin-api.js';
import type { Definition } from '../definition.js';
import { type Difference, isMasked } from '../difference.js';
import { formatPath, rewrite } from '../json.js';
import { isSecretField, MASK, type Redactor } from '../secrets.js';
import type { Survey } from '../survey.js';
import type { Change, FieldChange } from './change.js';
import { lockOuts } from './lock-outs.js';
import { widenings } from './widenings.js';

export interface Warning {
  readonly risk: 'locks-out' | 'widens-access';
  readonly kind: string;
  readonly name: string;
  readonly reason: string;
}

export interface Report {
  readonly realm: string;
  readonly changes: readonly Change[];
  /** What was noticed and deliberately left alone. */
  readonly notes: readonly string[];
  /** The changes that deserve a second look. Absent when there are none. */
  readonly warnings?: readonly Warning[];
}

function toFieldChange({ path, from, to }: Difference, redactor: Redactor): FieldChange {
  const mask = (side: unknown) =>
    rewrite(side ?? null, (value, inner) => {
      if (isSecretField([...path, ...inner], value)) return MASK;
      return typeof value === 'string' ? redactor.text(value) : value;
    });
  // Where the new value holds a secret, the old one holds the secret before it.
  const isSecret = isMasked(from) || JSON.stringify(mask(to)) !== JSON.stringify(to ?? null);
  const show = (side: unknown) => (isSecret && side ? MASK : mask(side));
  return { field: redactor.text(formatPath(path)), from: show(from), to: show(to) };
}

/** One change for each thing, however many steps write it, with no secret in it. */
export function toReport({ name, redactor }: Definition, found: Survey, connection?: Connection): Report {
  const changes = new Map<string, Change>();
  if (!found.live) changes.set(`realm ${name}`, { action: 'create', kind: 'realm', name, fields: [] });
  const warnings: Warning[] = [];
  for (const step of found.steps) {
    const subject = { kind: step.kind.label, name: redactor.name(step.item.name) };
    const fields = step.differences.map((difference) => toFieldChange(difference, redactor));
    const change = changes.get(step.key) ?? { action: step.action, ...subject, fields: [] };
    change.fields.push(...fields);
    changes.set(step.key, change);

    // A reason is made of the masked fields, so it holds no secret either.
    const shown = { action: step.action, ...subject, fields };
    for (const reason of lockOuts(shown, step, found, connection))
      warnings.push({ risk: 'locks-out', ...subject, reason });
    for (const reason of widenings(shown, step, found.live))
      warnings.push({ risk: 'widens-access', ...subject, reason });
  }
  const notes = found.notes.map((note) => redactor.text(note));
  return { realm: name, changes: [...changes.values()], notes, ...(warnings.length > 0 && { warnings }) };
}
