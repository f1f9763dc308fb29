import { readdirSync, readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';

const folder = dirname(createRequire(import.meta.url).resolve('hl7.fhir.r4.examples/package.json'));

/** The files of HL7's package of R4 examples, which also holds the definition of every type. */
export const EXAMPLES = readdirSync(folder)
  .filter((name) => name.endsWith('.json') && name !== 'package.json' && !name.startsWith('.'))
  .sort();

export const readExample = (name: string) => readFileSync(join(folder, name), 'utf8');
