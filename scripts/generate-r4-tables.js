// Rewrites libs/fhir/src/*.generated.json from HL7's R4 definitions (CC0), as HAPI's Maven artifact carries them.
// @medplum/definitions is not used: it adds elements that R4 lacks, such as Binary.url and Meta.author.
import { execFileSync } from 'node:child_process';
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { XMLParser } from 'fast-xml-parser';

const ARTIFACT = 'ca.uhn.hapi.fhir:hapi-fhir-validation-resources-r4:8.8.0';
const folder = mkdtempSync(join(tmpdir(), 'r4-'));
execFileSync('mvn', ['-q', 'dependency:copy', `-Dartifact=${ARTIFACT}`, '-DoutputDirectory=.', '-Dmdep.stripVersion'], {
  cwd: folder,
});
execFileSync('jar', ['xf', 'hapi-fhir-validation-resources-r4.jar'], { cwd: folder });
const read = (name) => readFileSync(join(folder, 'org/hl7/fhir/r4/model', name), 'utf8');
const many = (value) => [value ?? []].flat();
const capital = (name) => name[0].toUpperCase() + name.slice(1);

const parser = new XMLParser({ ignoreAttributes: false, attributeNamePrefix: '' });
const definitions = ['types', 'resources']
  .flatMap((name) => parser.parse(read(`profile/profiles-${name}.xml`)).Bundle.entry)
  .map((entry) => entry.resource.StructureDefinition)
  .filter((d) => d && ['resource', 'complex-type'].includes(d.kind.value) && d.derivation?.value !== 'constraint')
  .filter((d) => d.abstract.value === 'false' || d.type.value === 'Element');

const terminology = parser.parse(read('valueset/valuesets.xml')).Bundle.entry.map((entry) => entry.resource);
const byUrl = (type) => new Map(terminology.flatMap((one) => (one[type] ? [[one[type].url.value, one[type]]] : [])));
const [valueSets, codeSystems] = [byUrl('ValueSet'), byUrl('CodeSystem')];
const codesUnder = (parent) => many(parent?.concept).flatMap((concept) => [concept.code.value, ...codesUnder(concept)]);

/** The codes of a value set, if it is a plain and short list. */
function codesOf(url) {
  const { include, exclude } = valueSets.get(url.split('|')[0])?.compose ?? {};
  const parts = many(include).map((part) =>
    part.filter || part.valueSet ? [] : codesUnder(part.concept ? part : codeSystems.get(part.system.value)),
  );
  return !exclude && parts.length > 0 && parts.every((codes) => codes.length > 0) && parts.flat().length <= 60
    ? parts.flat()
    : undefined;
}

/** An element that is defined in place is a shape named by its path. Ids and `Extension.url` have a FHIRPath type. */
function typeOf(code, path) {
  if (code === 'BackboneElement' || code === 'Element') return path;
  return code === 'http://hl7.org/fhirpath/System.String' ? 'string' : code;
}

// Element path -> the codes of its required binding.
const bindings = {};
// Shape name -> JSON key -> "type flags choice". Flags: * repeats, ! required, s in the summary.
const elements = {};
// Path of a Reference, by its JSON key -> the types that it may point at.
const referable = {};
for (const element of definitions.flatMap((definition) => definition.snapshot.element.slice(1))) {
  const path = element.path.value;
  const [, parent, name, choice] = /^(.*)\.(\w+)(\[x])?$/.exec(path);
  const flags = [
    element.max.value !== '1' && '*',
    element.min.value !== '0' && '!',
    element.isSummary?.value === 'true' && 's',
  ];
  const codes = element.contentReference
    ? [element.contentReference.value.slice(1)]
    : many(element.type).map((type) => type.code.value);
  const bound =
    element.binding?.strength.value === 'required' &&
    element.binding.valueSet &&
    codesOf(element.binding.valueSet.value);
  if (bound) bindings[path] = bound;
  const profiles = many(many(element.type).find((type) => type.code.value === 'Reference')?.targetProfile);
  const types = profiles.map(({ value }) => value.split('/').at(-1));
  if (types.length > 0 && !types.includes('Resource')) referable[path.replace('[x]', 'Reference')] = types;
  for (const code of codes) {
    const type = typeOf(code, path);
    (elements[parent] ??= {})[choice ? name + capital(code) : name] =
      `${type} ${flags.filter(Boolean).join('')} ${choice ? name : ''}`.trim();
  }
}

/** A FHIRPath branch as a plain JSON path, or undefined where it needs more than that. */
function plainPath(branch) {
  const path = branch
    .replace(/\.where\(resolve\(\) is \w+\)$/, '')
    .replace(/^\((\S+) as (\w+)\)/, (_, head, type) => head + capital(type))
    .replace(/\.as\((\w+)\)/, (_, type) => capital(type));
  return /^[\w.]+$/.test(path) ? path.slice(path.indexOf('.') + 1) : undefined;
}

/** A path that ends at a choice, such as `Consent.source`, stands for those of its keys that hold a link. */
function linkPaths(base, path) {
  const [, parent, name] = /^(.*)\.(\w+)$/.exec(`${base}.${path}`);
  const types = ['Reference', 'Canonical', 'Uri'].filter((type) => elements[parent]?.[name + type]);
  return path && !elements[parent]?.[name] && types.length > 0 ? types.map((type) => path + type) : [path];
}

const resourceTypes = definitions.filter((d) => d.kind.value === 'resource').map((d) => d.type.value);
const parameters = Object.fromEntries(['Resource', ...resourceTypes].map((type) => [type, {}]));
for (const { resource } of JSON.parse(read('sp/search-parameters.json')).entry) {
  for (const base of resource.base.filter((type) => type in parameters && resource.expression)) {
    const branches = resource.expression
      .split('|')
      .map((branch) => branch.trim())
      .filter((branch) => branch.replace(/^\(/, '').startsWith(`${base}.`));
    const paths = branches
      .map(plainPath)
      .flatMap((path) => (resource.type === 'reference' ? linkPaths(base, path) : [path]));
    // A parameter that several types share lists the targets of them all: `Immunization.patient` is never a Group.
    const held = paths.map((path) => referable[`${base}.${path}`]);
    const possible = (target) => held.length === 0 || held.some((types) => types?.includes(target) ?? true);
    const only = branches.map((branch) => /resolve\(\) is (\w+)/.exec(branch)?.[1]);
    const narrowed = only.length > 0 && only.every(Boolean);
    parameters[base][resource.code] = {
      type: resource.type,
      ...(paths.length > 0 && paths.every(Boolean) && { paths }),
      // No targets: the parameter may point at any type.
      ...(resource.target?.length < 100 && !narrowed && { targets: resource.target.filter(possible) }),
      ...(narrowed && { targets: [...new Set(only)] }),
    };
  }
}

function write(name, table) {
  const lines = Object.entries(table).map(([key, value]) => `${JSON.stringify(key)}:${JSON.stringify(value)}`);
  writeFileSync(new URL(`../libs/fhir/src/${name}.generated.json`, import.meta.url), `{\n${lines.join(',\n')}\n}\n`);
}
write('elements', elements);
write('bindings', bindings);
write('search-parameters', parameters);
rmSync(folder, { recursive: true });
