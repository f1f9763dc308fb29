import { createRequire } from 'node:module';
import type * as Yaml from 'yaml';
import { BOOLEAN } from '../field-types.js';
import { parseJson, type Path } from '../json.js';
import { isSecretField } from '../secrets.js';
import { type Document, failAt, type FillBare, measure } from './document.js';

const MAX_ALIASES = 10_000;
const WHOLE_VARIABLE = /^\$\(.*\)$/;

/** Only when a file needs it: loading it is a good part of a plan's time. */
const loadYaml = () => createRequire(import.meta.url)('yaml') as typeof Yaml;

/** Reads unquoted values as their writer meant them. */
function readPlainScalars(document: Yaml.Document, fill: (source: string, offset: number) => string): void {
  const { isPair, isScalar, visit } = loadYaml();
  visit(document, {
    Scalar(role, node, ancestors) {
      if (node.type !== 'PLAIN' || node.source === undefined) return undefined;
      const pair = ancestors.at(-1);
      const field = role === 'value' && isPair(pair) && isScalar(pair.key) ? String(pair.key.value) : '';
      // `secret: 007` and `version: 1.10` are text, which a number would change.
      if (typeof node.value === 'number' && String(node.value) !== node.source) node.value = node.source;
      // keycloak-config-cli reads YAML 1.1, which has these words for true and false.
      if (BOOLEAN.test(field) && /^(yes|no|on|off)$/i.test(node.source)) node.value = /^(yes|on)$/i.test(node.source);
      if (!field || !WHOLE_VARIABLE.test(node.source) || isSecretField([field], node.source)) return undefined;
      const list = parseJson(fill(node.source, node.range?.[0] ?? 0));
      const isText = ancestors.some((it) => isPair(it) && isScalar(it.key) && it.key.value === 'config');
      return Array.isArray(list) && !isText ? document.createNode(list) : undefined;
    },
  });
}

/** Each document of a YAML file. The parser's own messages quote the text, secrets included, so none is shown. */
export function readYaml(file: string, source: string, tryFill: FillBare): Document[] {
  const { isNode, LineCounter, parseAllDocuments } = loadYaml();
  const lineCounter = new LineCounter();
  const lineAt = (offset = 0) => lineCounter.linePos(offset).line;
  const documents = parseAllDocuments(source.replace(/\r(?!\n)/g, '\n'), {
    lineCounter,
    merge: true,
    schema: 'core',
    resolveKnownTags: false,
    logLevel: 'silent',
  });

  return documents.flatMap((document) => {
    const error = document.errors[0] ?? document.warnings.find(({ code }) => code === 'TAG_RESOLVE_FAILED');
    if (error) {
      const cause = error.code.replaceAll('_', ' ').toLowerCase();
      throw failAt(file, lineAt(error.pos[0]), `this is not valid YAML (${cause})`);
    }
    const lineOf = (path: Path): number => {
      const node = document.getIn(path, true);
      if (isNode(node) && node.range) return lineAt(node.range[0]);
      return path.length === 0 ? lineAt(document.range[0]) : lineOf(path.slice(0, -1));
    };
    let value: unknown;
    try {
      readPlainScalars(document, (variable, offset) => tryFill(variable, lineAt(offset)));
      value = document.toJS({ maxAliasCount: MAX_ALIASES });
    } catch (cause) {
      if (cause instanceof Error && cause.name === 'InputError') throw cause;
      throw failAt(file, lineOf([]), `has an alias with no anchor, or more than ${MAX_ALIASES} aliases`);
    }
    const { excess } = measure(value);
    if (excess) throw failAt(file, lineOf([]), excess);
    return value === null ? [] : [{ file, value, lineOf }];
  });
}
