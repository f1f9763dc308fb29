import type { Reference } from 'fhir/r4.js';
import { diagnosis } from './diagnosis.js';
import { Dice } from './dice.js';
import {
  concept,
  day,
  DAY_MS,
  daysBefore,
  type DemoResource,
  hl7,
  instant,
  referenceTo,
  SNOMED,
  type Span,
  type Term,
} from './elements.js';
import { type Illness, ILLNESSES } from './illnesses.js';
import { labPanel, type PanelName } from './labs.js';
import { type Clinic, patientId, type Person } from './people.js';
import { ADULT_AGE, type Visit } from './visit.js';
import { vitalSigns } from './vitals.js';

export interface CareTeam {
  organization: Reference;
  doctor: Reference;
  nurse: Reference;
}

const YEAR_DAYS = 365.25;
const VISIT_MS = 20 * 60_000;
const FOLLOW_UP: Term = ['390906007', 'Follow-up encounter'];
const SYMPTOM: Term = ['185345009', 'Encounter for symptom'];

function patient(clinic: Clinic, person: Person, index: number, born: Date, team: CareTeam): DemoResource {
  const household = new Dice(person.family);
  const { given, family, gender } = person;
  const mailbox = `${given}.${family}`.normalize('NFD').replace(/[^\w.]/g, '');
  return {
    resourceType: 'Patient',
    id: patientId(clinic, index),
    identifier: [
      {
        type: concept(hl7('v2-0203'), ['MR', 'Medical record number']),
        system: `https://${clinic.alias}.chartgate.example/mrn`,
        value: `${clinic.alias.charAt(0).toUpperCase()}${100_001 + index}`,
      },
    ],
    active: true,
    name: [{ use: 'official', family, given: [given] }],
    telecom: [
      // 555-0100 to 555-0199 are kept for fiction.
      { system: 'phone', value: `413-555-0${household.between(100, 199)}`, use: 'home' },
      ...(person.age >= ADULT_AGE ? [{ system: 'email' as const, value: `${mailbox.toLowerCase()}@example.org` }] : []),
    ],
    gender,
    birthDate: day(born),
    address: [
      {
        line: [`${household.between(2, 240)} ${household.pick(['Mill Road', 'Orchard Lane', 'River Street'])}`],
        city: clinic.city,
        state: 'MA',
        postalCode: '01000',
      },
    ],
    generalPractitioner: [team.doctor],
    managingOrganization: team.organization,
  };
}

const encounter = ({ id, time, subject, doctor }: Visit, type: Term, { organization }: CareTeam): DemoResource => ({
  resourceType: 'Encounter',
  id,
  status: 'finished',
  class: { system: hl7('v3-ActCode'), code: 'AMB', display: 'ambulatory' },
  type: [concept(SNOMED, type)],
  subject,
  participant: [{ individual: doctor }],
  period: { start: instant(new Date(time.getTime() - VISIT_MS)), end: instant(time) },
  serviceProvider: organization,
});

function alert({ id, time, subject, encounter, nurse }: Visit, text: string, causeCode: string): DemoResource {
  const priority = concept('http://hl7.org/fhir/flag-priority-code', ['PH', 'High priority'], 'Critical');
  priority.coding?.push({ system: 'urn:chartgate:alert-priority', code: 'critical', display: 'Critical' });
  return {
    resourceType: 'Flag',
    id: `${id}-alert`,
    extension: [
      { url: 'http://hl7.org/fhir/StructureDefinition/flag-priority', valueCodeableConcept: priority },
      {
        url: 'http://hl7.org/fhir/StructureDefinition/flag-detail',
        valueReference: { reference: `Observation/${id}-${causeCode}` },
      },
    ],
    status: 'active',
    category: [concept(hl7('flag-category'), ['clinical', 'Clinical'])],
    code: { text },
    subject,
    period: { start: instant(time) },
    encounter,
    author: nurse,
  };
}

/** One patient and a year of visits. Only the dates depend on `now`: ids and illnesses never do. */
export function chart(clinic: Clinic, person: Person, index: number, team: CareTeam, now: Date): DemoResource[] {
  const dice = new Dice(patientId(clinic, index));
  const born = daysBefore(now, person.age * YEAR_DAYS + dice.between(60, 330));
  const record = patient(clinic, person, index, born, team);
  const subject = referenceTo(record, `${person.given} ${person.family}`);
  const illnesses = person.illnesses.map((name): Illness => ILLNESSES[name]);
  const lasting = illnesses.filter(({ days }) => days === undefined);
  const passing = illnesses.find(({ days }) => days !== undefined);
  const build = {
    inches: dice.between(61, 67) + (person.gender === 'male' ? 5 : 0),
    massIndex: dice.between(21, 27, 1) + (person.illnesses.includes('diabetes') ? 6 : 0),
  };
  const isChild = person.age < ADULT_AGE;
  const checkUp: Term = isChild ? ['410620009', 'Well child visit'] : ['185349003', 'Encounter for check up'];

  const resources = [record];
  let visits = 0;
  const attend = (time: Date, type: Term, readings?: Record<string, Span>): Visit => {
    const id = `${record.id}-visit-${++visits}`;
    const visit: Visit = {
      ...{ id, time, dice, subject, doctor: team.doctor, nurse: team.nurse },
      age: (time.getTime() - born.getTime()) / DAY_MS / YEAR_DAYS,
      readings: {
        ...Object.fromEntries(lasting.flatMap((illness) => Object.entries(illness.readings ?? {}))),
        ...readings,
      },
      encounter: { reference: `Encounter/${id}` },
    };
    resources.push(encounter(visit, type, team), ...vitalSigns(visit, build));
    return visit;
  };
  const midnight = new Date(day(now));
  const officeHours = (from: number, to: number) =>
    daysBefore(midnight, dice.between(from, to) - dice.between(14 * 4, 21 * 4) / (24 * 4));
  const test = (visit: Visit, panels: PanelName[]) =>
    resources.push(...[...new Set(panels)].flatMap((panel) => labPanel(visit, panel)));
  const monitoring = lasting.flatMap(({ panel }) => panel ?? []);

  const first = attend(officeHours(300, 360), checkUp);
  resources.push(...lasting.flatMap((illness) => diagnosis(first, illness)));
  test(first, isChild ? ['childScreening'] : ['bloodCount', ...monitoring]);

  if (passing) resources.push(...diagnosis(attend(officeHours(150, 270), SYMPTOM, passing.readings), passing));
  if (lasting.length > 0) test(attend(officeHours(30, 120), FOLLOW_UP), monitoring);

  const minutesAgo = dice.between(5, 90);
  const today = new Date(Math.max(midnight.getTime(), now.getTime() - minutesAgo * 60_000));
  const { crisis } = person;
  if (crisis) {
    const exact = Object.entries(crisis.readings).map(([code, value]) => [code, [value, value]] as const);
    const visit = attend(today, SYMPTOM, Object.fromEntries(exact));
    resources.push(alert(visit, crisis.alert, crisis.observation));
  } else {
    attend(index % 5 === 0 ? today : officeHours(2, 25), lasting.length > 0 ? FOLLOW_UP : checkUp);
  }
  return resources;
}
