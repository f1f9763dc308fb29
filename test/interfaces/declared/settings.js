import { globSync, readFileSync } from 'node:fs';
import { parse } from 'yaml';
import { fieldKey, literal, shapeOf, unionOf } from '../shape.js';
import { load, pathIn } from './checkout.js';

/** Every setting is text, so its type is what it makes of the first of these that it accepts. */
const SAMPLES = [
  'on',
  '100',
  '0.5',
  '192.0.2.1',
  'https://example.org',
  'postgres://example.org/database',
  'redis://example.org',
  'X-Name: value',
  '$operation',
  'Patient/$operation',
  'x'.repeat(64),
];

function typeOf({ name, schema, fallback }) {
  if (schema.type === 'enum') return unionOf(schema.options.map(literal));
  const samples = fallback ? [fallback, ...SAMPLES] : SAMPLES;
  const accepted = samples.map((text) => schema.safeParse(text)).find(({ success }) => success);
  if (!accepted) throw new Error(`${name} accepts none of the SAMPLES in ${import.meta.filename}. Add one.`);
  return shapeOf(accepted.data);
}

async function gatewaySettings() {
  const { settingGroups } = await load('#gateway/settings.js');
  const takes = {};
  for (const setting of Object.values(settingGroups).flatMap(Object.values)) {
    takes[fieldKey(setting.name, setting.required)] = typeOf(setting);
    if (setting.secret) takes[`${setting.name}_FILE?`] = 'string';
  }
  return takes;
}

const textOf = (...patterns) =>
  globSync(patterns.map((pattern) => pathIn(pattern)))
    .map((file) => readFileSync(file, 'utf8'))
    .join('\n');

const variablesIn = (...patterns) => new Set(textOf(...patterns).match(/\bCHARTGATE(_[A-Z]+)+\b/g));

/** The commands and the realm's overlays read further variables, which no table declares. The manual names them. */
function otherVariables(declared) {
  const used = variablesIn('dist/{apps,libs}/**/*.js').intersection(variablesIn('docs/**/*.md'));
  const names = [...used.union(variablesIn('keycloak/*.json'))].sort();
  const others = names.filter((name) => !(name in declared || `${name}?` in declared));
  return Object.fromEntries(others.map((name) => [`${name}?`, 'string']));
}

/** Compose stops at a `${NAME:?message}` that is not set, and at a secret whose file is missing. */
function composeInputs(file) {
  const text = textOf(file);
  const takes = {};
  for (const [, name] of text.matchAll(/(?<!\$)\$\{([A-Z_]+)/g)) {
    takes[fieldKey(name, text.includes(`\${${name}:?`))] = 'string';
  }
  for (const secret of Object.values(parse(text).secrets ?? {})) takes[secret.file] = 'string';
  return takes;
}

export async function settings() {
  const gateway = await gatewaySettings();
  return {
    chartgate: { $takes: { ...gateway, ...otherVariables(gateway) } },
    'docker-compose.yml': { $takes: composeInputs('docker-compose.yml') },
    'docker-compose.production.yml': { $takes: composeInputs('docker-compose.production.yml') },
  };
}
