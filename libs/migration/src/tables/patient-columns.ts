import { SSN_SYSTEM } from '../matching/profile.js';
import { columnKey, toField, type Mapping } from './mapping.js';

/** The usual headers, in order of preference, without case or punctuation. */
const HEADERS = {
  id: 'patientid id pid patid personid',
  mrn: 'mrn medicalrecordnumber medicalrecordno medicalrecord chartnumber chartno recordnumber',
  given: 'firstname first givenname given fname forename',
  middle: 'middlename middle middleinitial mi',
  family: 'lastname last familyname family lname surname',
  birthDate: 'dateofbirth birthdate dob birthday born',
  deceased: 'dateofdeath deathdate dod',
  gender: 'gender sex',
  ssn: 'ssn socialsecuritynumber socialsecurity ssn4 ssnlast4 last4ssn',
  phone: 'phone phonenumber telephone tel homephone mobile mobilephone cell cellphone',
  email: 'email emailaddress',
  line: 'address address1 addressline1 addressline street streetaddress',
  line2: 'address2 addressline2',
  city: 'city town',
  state: 'state province',
  postalCode: 'zip zipcode postalcode postcode',
  country: 'country',
};

const GENDERS = {
  m: 'male',
  f: 'female',
  o: 'other',
  u: 'unknown',
  male: 'male',
  female: 'female',
  other: 'other',
  unknown: 'unknown',
  man: 'male',
  woman: 'female',
  x: 'other',
  unk: 'unknown',
};

/** The mapping for demographics under the usual headers, if these have a family name and one more. */
export function patientMapping(headers: readonly string[], source: string): Mapping | undefined {
  const keys = headers.map(columnKey).map((key) => key.replace(/^patient(?!id$)/, ''));
  const found = new Map(
    Object.entries(HEADERS).flatMap(([name, spellings]) => {
      const index = spellings
        .split(' ')
        .map((spelling) => keys.indexOf(spelling))
        .find((at) => at >= 0);
      return index === undefined ? [] : [[name, `{${columnKey(headers[index] ?? '')}}`]];
    }),
  );
  if (!found.has('family') || found.size < 2) return undefined;

  const constant = (name: string, text: string) => (found.has(name) ? text : undefined);
  const templates = {
    'identifier[0].type.coding.system': constant('mrn', 'http://terminology.hl7.org/CodeSystem/v2-0203'),
    'identifier[0].type.coding.code': constant('mrn', 'MR'),
    'identifier[0].system': constant('mrn', `urn:chartgate:source:${encodeURIComponent(source)}`),
    'identifier[0].value': found.get('mrn'),
    'identifier[1].system': constant('ssn', SSN_SYSTEM),
    'identifier[1].value': found.get('ssn'),
    'name.family': found.get('family'),
    'name.given[0]': found.get('given'),
    'name.given[1]': found.get('middle'),
    'telecom[0].system': constant('phone', 'phone'),
    'telecom[0].value': found.get('phone'),
    'telecom[1].system': constant('email', 'email'),
    'telecom[1].value': found.get('email'),
    gender: found.get('gender'),
    birthDate: found.get('birthDate'),
    deceasedDateTime: found.get('deceased'),
    'address.line[0]': found.get('line'),
    'address.line[1]': found.get('line2'),
    ...Object.fromEntries(
      ['city', 'state', 'postalCode', 'country'].map((name) => [`address.${name}`, found.get(name)]),
    ),
  };
  const fields = Object.entries(templates).flatMap(([path, template]) =>
    template ? (toField('Patient', path, template, path === 'gender' ? GENDERS : undefined) ?? []) : [],
  );
  return { resourceType: 'Patient', id: found.get('id') ?? found.get('mrn'), fields };
}
