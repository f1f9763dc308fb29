import { fieldsOf, variantsOf } from './shape.js';

/** `list`, `object`, or the plain type or literal itself. */
function nameOf(variant) {
  if (typeof variant === 'string') return variant;
  return Array.isArray(variant) ? 'list' : 'object';
}

/** As `nameOf`, but a literal gives its type. */
function kindOf(variant) {
  const name = nameOf(variant);
  if (name.startsWith("'")) return 'string';
  return /^-?\d/.test(name) ? 'number' : name;
}

/** Whether an input that took `variant` takes it still, because its type is the same or wider. */
function stillTakes(now, variant) {
  if (now.includes('any')) return true;
  if (variant === 'integer' && now.includes('number')) return true;
  return typeof variant === 'string' && now.includes(kindOf(variant));
}

function compareFields(released, current, path, isInput) {
  const before = fieldsOf(released);
  const now = fieldsOf(current);
  const breaks = [];
  for (const [name, old] of before) {
    const place = `${path} > ${name}`;
    const field = now.get(name);
    if (!field) {
      breaks.push(`${place} was removed`);
      continue;
    }
    if (isInput && !old.required && field.required) breaks.push(`${place} is now required`);
    if (!isInput && old.required && !field.required) breaks.push(`${place} may now be absent`);
    breaks.push(...breakingChanges(old.shape, field.shape, place, name === '$takes' ? !isInput : isInput));
  }
  for (const [name, field] of now) {
    if (isInput && field.required && !before.has(name)) breaks.push(`${path} > ${name} is new and required`);
  }
  return breaks;
}

/** Compares two variants of the same name. */
function compareVariant(released, current, path, isInput) {
  if (typeof released === 'string') return [];
  if (!Array.isArray(released)) return compareFields(released, current, path, isInput);
  if (released.length === 0) return [];
  if (current.length === 0) return [`${path} is now empty`];
  return breakingChanges(released[0], current[0], `${path}[]`, isInput);
}

/**
 * What would break a program that was written for the released shape, one sentence a change. An input may take more
 * than it did. An output may have new fields and new values of an enumeration, and may stop being null.
 */
export function breakingChanges(released, current, path, isInput = false) {
  // Neither says what type the output has.
  if (!isInput && (released === 'any' || released === 'null')) return [];
  const before = variantsOf(released);
  const now = variantsOf(current);
  const breaks = [];

  for (const variant of before) {
    if (isInput && stillTakes(now, variant)) continue;
    if (!isInput && variant === 'null') continue;
    const candidates = now.filter((candidate) => nameOf(candidate) === nameOf(variant));
    const outcomes = candidates.map((candidate) => compareVariant(variant, candidate, path, isInput));
    const [closest] = outcomes.sort((a, b) => a.length - b.length);
    breaks.push(...(closest ?? [`${path} is no longer ${nameOf(variant)}`]));
  }

  const newKinds = new Set(now.map(kindOf)).difference(new Set(before.map(kindOf)));
  if (!isInput) for (const kind of newKinds) breaks.push(`${path} may now be ${kind}`);
  return breaks;
}
