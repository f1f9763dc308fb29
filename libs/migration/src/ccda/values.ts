import type { CodeableConcept, Identifier, Period, Quantity, Range } from 'fhir/r4.js';
import { isRealDate } from '#fhir';
import { SSN_SYSTEM } from '../matching/profile.js';
import type { Node } from './xml.js';

/** The words of the narrative that an entry points at. */
export type Narrative = (reference: string | undefined) => string | undefined;

export const SNOMED = 'http://snomed.info/sct';
export const hl7 = (name: string, code: string): CodeableConcept => ({
  coding: [{ system: `http://terminology.hl7.org/CodeSystem/${name}`, code }],
});

const SYSTEMS = new Map(
  Object.entries({
    '6.1': 'http://loinc.org',
    '6.96': SNOMED,
    '6.88': 'http://www.nlm.nih.gov/research/umls/rxnorm',
    '6.90': 'http://hl7.org/fhir/sid/icd-10-cm',
    '6.103': 'http://hl7.org/fhir/sid/icd-9-cm',
    '6.12': 'http://www.ama-assn.org/go/cpt',
    '6.69': 'http://hl7.org/fhir/sid/ndc',
    '12.292': 'http://hl7.org/fhir/sid/cvx',
    '6.59': 'http://hl7.org/fhir/sid/cvx',
    '4.9': 'http://fdasis.nlm.nih.gov',
    '5.4': 'http://terminology.hl7.org/CodeSystem/v3-ActCode',
    '5.83': 'http://terminology.hl7.org/CodeSystem/v3-ObservationInterpretation',
    '4.1': SSN_SYSTEM,
    '4.6': 'http://hl7.org/fhir/sid/us-npi',
  }).map(([suffix, url]) => [`2.16.840.1.113883.${suffix}`, url]),
);

const systemOf = (root: string) =>
  SYSTEMS.get(root) ??
  (/^[\d.]+$/.test(root) ? `urn:oid:${root}` : `urn:uuid:${encodeURIComponent(root.toLowerCase())}`);

/** FHIR has no empty lists. */
export const some = <T>(items: readonly (T | undefined)[]): T[] | undefined => {
  const present = items.filter((item) => item !== undefined);
  return present.length > 0 ? present : undefined;
};

/** An id with no extension often names a system and not a thing, so it is not kept. */
export const identifiers = (node: Node): Identifier[] | undefined =>
  some(
    node
      .all('id')
      .map(({ attributes: { root, extension, nullFlavor } }) =>
        root && extension && !nullFlavor ? { system: systemOf(root), value: extension } : undefined,
      ),
  );

export const textOf = (node: Node | undefined, narrative: Narrative): string | undefined =>
  node?.text || narrative(node?.get('reference', 'value'));

export function concept(node: Node | undefined, narrative: Narrative, fallback?: string): CodeableConcept | undefined {
  const coding = some(
    (node ? [node, ...node.all('translation')] : []).map(
      ({ attributes: { code, codeSystem, displayName, nullFlavor } }) =>
        code && !nullFlavor ? { system: codeSystem && systemOf(codeSystem), code, display: displayName } : undefined,
    ),
  );
  const text =
    textOf(node?.one('originalText'), narrative) ?? node?.attributes.displayName ?? (coding ? undefined : fallback);
  return coding || text ? { coding, text } : undefined;
}

const MAX_TIME_LENGTH = 100;

/** A time with no zone is taken to be in the document's. If that has none either, only the day is kept. */
export function dateTime(value: string | undefined, documentZone?: string): string | undefined {
  const [, year, month, day, hour, minute = '00', second = '00', zone = documentZone] =
    /^(\d{4})(\d\d)?(\d\d)?(\d\d)?(\d\d)?(\d\d)?(?:\.\d+)?([+-](?:0\d|1[0-4])[0-5]\d)?/.exec(
      value?.slice(0, MAX_TIME_LENGTH) ?? '',
    ) ?? [];
  const date = [year, month, day].filter(Boolean).join('-');
  if (!isRealDate(date)) return undefined;
  const timed = hour && zone && Number(hour) < 24 && Number(minute) < 60 && Number(second) < 60;
  return timed ? `${date}T${hour}:${minute}:${second}${zone.slice(0, 3)}:${zone.slice(3)}` : date;
}

export function period(node: Node | undefined, zone?: string): Period {
  return {
    start: dateTime(node?.attributes.value ?? node?.get('low', 'value') ?? node?.get('center', 'value'), zone),
    end: dateTime(node?.get('high', 'value'), zone),
  };
}

/** The number keeps its digits. */
function ownQuantity(node: Node | undefined): Quantity | undefined {
  const { value = '', unit } = node?.attributes ?? {};
  const [, sign, whole, rest = ''] = /^\+?(-?)0*(0|[1-9]\d*|(?=\.))((?:\.\d+)?(?:[eE][+-]?\d+)?)$/.exec(value) ?? [];
  if (whole === undefined) return undefined;
  const number = JSON.rawJSON(`${sign ?? ''}${whole || '0'}${rest}`) as number;
  return unit && unit !== '1'
    ? { value: number, unit, system: 'http://unitsofmeasure.org', code: unit }
    : { value: number };
}

/** CDA allows only UCUM's units, so an amount in any other, such as puffs, is written as a translation. */
export function quantity(node: Node | undefined): Quantity | undefined {
  const [own, translation] = [ownQuantity(node), node?.one('translation')];
  const translated = own?.unit ? undefined : ownQuantity(translation);
  const unit = translation?.text || translation?.attributes.displayName;
  return translated && unit ? { value: translated.value, unit } : (own ?? translated);
}

export function range(node: Node | undefined): Range | undefined {
  const [low, high] = [quantity(node?.one('low')), quantity(node?.one('high'))];
  return low || high ? { low, high } : undefined;
}
