import type { Patient } from 'fhir/r4.js';

/** What matching needs of a patient, normalised. An empty string is a missing value. */
export interface Profile {
  readonly names: readonly { readonly family: string; readonly given: string }[];
  /** Only a whole date. */
  readonly birthDate: string;
  /** Four digits, or all nine. */
  readonly ssn: string;
  readonly line: string;
  readonly city: string;
  readonly postalCode: string;
  /** `system|value`. */
  readonly identifiers: readonly string[];
  readonly gender: string;
  /** 0 if not known to be of a multiple birth; else the order of birth, or -1 if that is not known. */
  readonly birthOrder: number;
}

export const SSN_SYSTEM = 'http://hl7.org/fhir/sid/us-ssn';

/** Each name is compared with each, letter by letter, so the work goes by the square of both of these. */
const MAX_NAMES = 20;
const MAX_LENGTH = 200;

const PLACEHOLDER = /^(unknown|unk|none|null|na|baby(boy|girl)?|0+)$/;
const PLACEHOLDER_SSN = /^(\d)\1{8}$|0000$|^9999$|^123456789$/;
const STREET_WORDS: Partial<Record<string, string>> = {
  street: 'st',
  avenue: 'ave',
  road: 'rd',
  drive: 'dr',
  lane: 'ln',
  boulevard: 'blvd',
  court: 'ct',
  place: 'pl',
  apartment: 'apt',
  suite: 'ste',
  north: 'n',
  south: 's',
  east: 'e',
  west: 'w',
};

function plain(text = ''): string {
  const folded = text
    .slice(0, MAX_LENGTH)
    .normalize('NFKD')
    .toLowerCase()
    .replace(/[^\p{L}\p{N}]/gu, '');
  return PLACEHOLDER.test(folded) ? '' : folded.slice(0, MAX_LENGTH);
}

const isSsn = ({ system, type }: NonNullable<Patient['identifier']>[number]) =>
  system === SSN_SYSTEM ||
  system === 'urn:oid:2.16.840.1.113883.4.1' ||
  !!type?.coding?.some(({ code }) => code === 'SS');

export function profileOf({
  name = [],
  birthDate = '',
  identifier = [],
  address = [],
  gender,
  multipleBirthBoolean,
  multipleBirthInteger,
}: Patient): Profile {
  const digits = identifier.find(isSsn)?.value?.replace(/\D/g, '') ?? '';
  const ssn = digits.length < 4 || PLACEHOLDER_SSN.test(digits) ? '' : digits.length === 9 ? digits : digits.slice(-4);
  const home = address.find(({ use }) => use !== 'old');
  const street = (home?.line ?? [])
    .join(' ')
    .slice(0, MAX_LENGTH)
    .toLowerCase()
    .replace(/[a-z]+/g, (word) => (Object.hasOwn(STREET_WORDS, word) ? (STREET_WORDS[word] ?? word) : word));
  const others = identifier
    .filter((one) => !isSsn(one) && one.system && plain(one.value))
    .map(({ system, value }) => `${system ?? ''}|${value?.trim() ?? ''}`);
  return {
    names: name.slice(0, MAX_NAMES).map(({ family, given }) => ({
      family: plain(family),
      given: plain(given?.[0]?.trim().split(/\s/, 1)[0]),
    })),
    birthDate: birthDate.length === 10 ? birthDate : '',
    ssn,
    line: plain(street),
    city: plain(home?.city),
    postalCode: plain(home?.postalCode?.replace(/^(\d{5})-\d{4}$/, '$1')),
    identifiers: ssn.length === 9 ? [...others, `${SSN_SYSTEM}|${ssn}`] : others,
    gender: gender === 'male' || gender === 'female' ? gender : '',
    birthOrder: multipleBirthInteger ?? (multipleBirthBoolean ? -1 : 0),
  };
}

/** The fields in which a record says something other than the patient that it matched. */
export function differences(incoming: Profile, existing: Profile): string[] {
  const differs = (key: 'birthDate' | 'gender' | 'line' | 'city' | 'postalCode') =>
    incoming[key] !== '' && incoming[key] !== existing[key];
  const fields = {
    name: incoming.names.some(
      (one) => !existing.names.some(({ family, given }) => family === one.family && given === one.given),
    ),
    'birth date': differs('birthDate'),
    gender: differs('gender'),
    address: differs('line') || differs('city') || differs('postalCode'),
    identifiers: !new Set(incoming.identifiers).isSubsetOf(new Set(existing.identifiers)),
  };
  return Object.entries(fields).flatMap(([field, different]) => (different ? [field] : []));
}
