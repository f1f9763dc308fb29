import * as fs from 'node:fs';
import { join } from 'node:path';
import { parse, stringify } from 'yaml';
import { packagePath } from '#files';

const RECORDS = packagePath('test', 'upgrade', 'interfaces');

export const recordedReleases = () => fs.readdirSync(RECORDS).sort();

export const readRecord = (release: string, part: string) =>
  parse(fs.readFileSync(join(RECORDS, release, `${part}.yaml`), 'utf8'), { maxAliasCount: -1 });

export const isRecorded = (release: string) => fs.existsSync(join(RECORDS, release));

/** Makes equal shapes one object, which YAML then writes once. Small ones read better in place. */
function shareRepeats(shape, seen = new Map()) {
  if (typeof shape === 'string') return shape;
  const text = JSON.stringify(shape);
  if (text.length < 120) return shape;
  if (!seen.has(text)) {
    const entries = Object.entries(shape).map(([key, inner]) => [key, shareRepeats(inner, seen)]);
    seen.set(text, Array.isArray(shape) ? entries.map(([, item]) => item) : Object.fromEntries(entries));
  }
  return seen.get(text);
}

export function writeRecord(release: string, parts: Record<string, object>) {
  fs.mkdirSync(join(RECORDS, release), { recursive: true });
  for (const [part, shape] of Object.entries(parts)) {
    const heading = `# What release ${release} offered. Never edit it. test/interfaces/shape.js explains the notation.\n`;
    const text = stringify(shareRepeats(shape), { lineWidth: 120, anchorPrefix: 'shape' });
    fs.writeFileSync(join(RECORDS, release, `${part}.yaml`), heading + text);
  }
}
