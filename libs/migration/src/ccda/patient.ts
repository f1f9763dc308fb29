import type { Address, ContactPoint, HumanName, Patient } from 'fhir/r4.js';
import { SSN_SYSTEM } from '../matching/profile.js';
import { dateTime, hl7, identifiers, some } from './values.js';
import type { Node } from './xml.js';

const texts = (node: Node, name: string) => some(node.all(name).map(({ text }) => text || undefined));
const text = (node: Node, name: string) => texts(node, name)?.join(' ');

function name(node: Node): HumanName | undefined {
  const [family, given] = [text(node, 'family'), texts(node, 'given')];
  if (!family && !given) return node.text ? { text: node.text } : undefined;
  return {
    use: node.attributes.use === 'L' ? 'official' : undefined,
    family,
    given,
    prefix: texts(node, 'prefix'),
    suffix: texts(node, 'suffix'),
  };
}

function address(node: Node): Address | undefined {
  const parts = {
    line: texts(node, 'streetAddressLine'),
    city: text(node, 'city'),
    state: text(node, 'state'),
    postalCode: text(node, 'postalCode'),
    country: text(node, 'country'),
  };
  return Object.values(parts).some(Boolean) ? parts : undefined;
}

function telecom({ attributes: { value: given } }: Node): ContactPoint | undefined {
  const [, scheme = 'tel', value] = /^(?:(tel|fax|mailto):)?\s*(.*)$/is.exec(given ?? '') ?? [];
  const system = ({ tel: 'phone', fax: 'fax', mailto: 'email' } as const)[
    scheme.toLowerCase() as 'tel' | 'fax' | 'mailto'
  ];
  return value ? { system, value } : undefined;
}

/** From `recordTarget/patientRole`. Its first id that is no national number is taken for the MRN. */
export function toPatient(role: Node): Patient {
  const identifier = identifiers(role);
  const mrn = identifier?.find(({ system }) => system !== SSN_SYSTEM && system?.startsWith('urn:'));
  if (mrn) mrn.type = hl7('v2-0203', 'MR');
  const gender = role.get('patient/administrativeGenderCode', 'code')?.toUpperCase();
  const deceasedDateTime = dateTime(role.get('patient/deceasedTime', 'value'));
  const order = Number(role.get('patient/multipleBirthOrderNumber', 'value'));
  return {
    resourceType: 'Patient',
    identifier,
    name: some(role.all('patient/name').map(name)),
    telecom: some(role.all('telecom').map(telecom)),
    gender: gender === 'M' ? 'male' : gender === 'F' ? 'female' : gender === 'UN' ? 'other' : undefined,
    birthDate: dateTime(role.get('patient/birthTime', 'value'))?.slice(0, 10),
    ...(deceasedDateTime
      ? { deceasedDateTime }
      : role.get('patient/deceasedInd', 'value') === 'true' && { deceasedBoolean: true }),
    address: some(role.all('addr').map(address)),
    ...(order > 0
      ? { multipleBirthInteger: order }
      : role.get('patient/multipleBirthInd', 'value') === 'true' && { multipleBirthBoolean: true }),
  };
}
