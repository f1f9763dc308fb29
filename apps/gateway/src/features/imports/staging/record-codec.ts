import { createHmac } from 'node:crypto';
import { Inject, Injectable, type OnModuleInit } from '@nestjs/common';
import {
  isObject,
  parseExact,
  parseReference,
  parseRelativeUrl,
  splitSearchValue,
  unescapeSearchValue,
  valuesAt,
  type JsonObject,
  type Link,
  type Resource,
} from '#fhir';
import { KeyStore } from '../../../platform/keys/key-store.js';
import { Keyring } from '../../../platform/keys/keyring.js';
import { SETTINGS, type Settings } from '../../../platform/settings/settings.js';
import type { RecordRow } from '../import.tables.js';

export const IMPORT_RECORDS = 'import records';

export interface Target {
  readonly key: string;
  /** In order of preference. */
  readonly names: string[];
  readonly reference: string;
}

/** The type and identifier of `Type?identifier=system|value`. */
export function identifierIn(reference: string): { type: string; system?: string; value: string } | undefined {
  const [, type, criteria] = /^([A-Za-z]+)(\?.*)$/s.exec(reference) ?? [];
  const [criterion, other] = parseRelativeUrl(criteria ?? '').query;
  const [name, text] = criterion ?? ['', ''];
  const [first = '', second] = splitSearchValue(text, '|').map(unescapeSearchValue);
  if (!type || name !== 'identifier' || other || (second ?? first) === '') return undefined;
  return second === undefined ? { type, value: first } : { type, system: first, value: second };
}

/** The `Type/id` at the end of a relative or absolute reference. */
export const tailOf = (reference: string) =>
  parseReference(/(?:^|\/)([A-Z]\w+\/[^/?]+(?:\/_history\/[^/]+)?)$/.exec(reference)?.[1]);

/** Sorts keys, so that the same content has the same digest however it was written out. */
const canonical = (value: unknown) =>
  JSON.stringify(value, (_, child: unknown) =>
    isObject(child) ? Object.fromEntries(Object.entries(child).sort(([a], [b]) => (a < b ? -1 : 1))) : child,
  );

/** How records are kept while they wait. Contents are sealed, and identifiers are kept only as keyed digests. */
@Injectable()
export class RecordCodec implements OnModuleInit {
  /** Digests end up in resource ids and cannot be worked out again, so their key never changes. */
  private digestKey!: Buffer;
  private readonly keyring: Keyring;

  constructor(
    @Inject(SETTINGS) { general }: Settings,
    private readonly keys: KeyStore,
  ) {
    this.keyring = new Keyring(general, IMPORT_RECORDS);
  }

  async onModuleInit(): Promise<void> {
    this.digestKey = await this.keys.key('import digests');
  }

  digest(value: unknown): string {
    return createHmac('sha256', this.digestKey)
      .update(typeof value === 'string' ? value : canonical(value))
      .digest('base64url')
      .slice(0, 22);
  }

  pack(importId: string, seq: number, resource: Resource): Buffer {
    return this.keyring.seal(`${importId}/${seq}`, Buffer.from(JSON.stringify(resource)));
  }

  unpack({ import_id, seq, body }: Pick<RecordRow, 'import_id' | 'seq' | 'body'>): Resource {
    return parseExact(this.keyring.open(`${import_id}/${seq}`, body ?? Buffer.alloc(0)).toString()) as Resource;
  }

  /** All that a reference may call this record by. A fullUrl counts first within its own file. */
  namesOf(type: string, resource: JsonObject, file: string, fullUrl: string | undefined): string[] {
    const identifiers = valuesAt(resource, 'identifier')
      .filter(isObject)
      .filter(({ value }) => typeof value === 'string');
    const names = [
      typeof resource.id === 'string' && `${type}/${resource.id}`,
      ...(fullUrl ? [`${file} ${fullUrl}`, fullUrl, tailOf(fullUrl)?.key] : []),
      ...identifiers.flatMap(({ system, value }) => [
        JSON.stringify([type, system ?? '', value]),
        JSON.stringify([type, value]),
      ]),
    ];
    return [...new Set(names)].filter((name) => typeof name === 'string').map((name) => this.digest(name));
  }

  /** What a link points at, unless it is within the resource, or a URL that need not lead to any record. */
  targetOf({ kind, value }: Link, file: string): Target | undefined {
    const [local, identifier] = [parseReference(value), kind === 'reference' ? identifierIn(value) : undefined];
    if (value.startsWith('#') || (kind === 'url' && !local && !value.startsWith('urn:uuid:'))) return undefined;
    const named =
      identifier &&
      JSON.stringify([
        identifier.type,
        ...(identifier.system === undefined ? [] : [identifier.system]),
        identifier.value,
      ]);
    const plain = local
      ? [local.key]
      : named
        ? [named]
        : [`${file} ${value}`, value, ...[tailOf(value)?.key ?? []].flat()];
    const names = plain.map((name) => this.digest(name));
    return { key: names[0] ?? '', names, reference: value };
  }
}
