import type { IllnessName } from './illnesses.js';

export interface Person {
  given: string;
  family: string;
  gender: 'female' | 'male';
  age: number;
  illnesses: IllnessName[];
  /** Critical vital signs at today's visit, by LOINC code, and the alert that they raise. */
  crisis?: { alert: string; observation: string; readings: Record<string, number> };
}

export interface Account {
  username: string;
  role: string;
  given: string;
  family: string;
}

export interface Clinic {
  alias: string;
  name: string;
  city: string;
  doctor: Account;
  nurse?: Account;
  office: Account[];
  patients: Person[];
  /** The usernames of the first patients. */
  patientUsers: string[];
}

const account = (username: string, role: string, name: string): Account => {
  const [given = '', family = ''] = name.split(' ');
  return { username, role, given, family };
};

const person =
  (gender: Person['gender']) =>
  (name: string, age: number, illnesses: IllnessName[] = [], crisis?: Person['crisis']): Person => {
    const [given = '', family = ''] = name.split(' ');
    return { given, family, gender, age, illnesses, crisis };
  };
const [female, male] = [person('female'), person('male')];

/** Everybody here is invented, and named after a tree. */
export const CLINICS: Clinic[] = [
  {
    alias: 'north',
    name: 'North Demo Clinic',
    city: 'Northtown',
    doctor: account('doctor', 'practitioner', 'Dana Linden'),
    nurse: account('nurse', 'nurse', 'Noel Hazel'),
    office: [account('admin', 'admin', 'Ada Rowan'), account('frontdesk', 'front_desk', 'Fran Maple')],
    patientUsers: ['patient', 'patient2'],
    patients: [
      female('Maria Alder', 58, ['hypertension', 'diabetes', 'bronchitis']),
      male('James Birch', 44, ['hyperlipidemia', 'asthma', 'strepThroat']),
      male('Walter Cedar', 76, ['hypertension', 'hyperlipidemia'], {
        alert: 'Critically high blood pressure',
        observation: '85354-9',
        readings: { '8480-6': 192, '8462-4': 112 },
      }),
      female('Ingrid Cedar', 74, ['fibrillation', 'hypothyroidism'], {
        alert: 'Critically high heart rate',
        observation: '8867-4',
        readings: { '8867-4': 156 },
      }),
      female('Priya Banyan', 35, ['anemia']),
      male('Arjun Banyan', 7, ['asthma', 'strepThroat']),
      female('Mira Banyan', 3, ['otitis']),
      male('José Álamo', 63, ['diabetes', 'hyperlipidemia', 'hypertension']),
      female('Lucía Álamo', 15),
      female('Mei Ginkgo', 29, ['bronchitis']),
      male('Kwame Baobab', 51, ['hypertension']),
      female('Abena Baobab', 11, ['strepThroat']),
      female("Siobhan O'Larch", 47, ['hypothyroidism']),
      male('Henrik Spruce', 22),
      female('Ruth Willow', 88, ['hypertension', 'anemia', 'bronchitis']),
      male('Omar Tamarisk', 39, ['asthma']),
      female('Zoë Aspen-Holly', 26),
      male('Theo Juniper', 2, ['otitis']),
    ],
  },
  {
    alias: 'south',
    name: 'South Demo Clinic',
    city: 'Southtown',
    doctor: account('doctor.south', 'practitioner', 'Diego Cypress'),
    office: [account('admin.south', 'admin', 'Amara Laurel')],
    patientUsers: [],
    patients: [
      female('Grace Magnolia', 67, ['asthma', 'hypertension'], {
        alert: 'Critically low oxygen saturation',
        observation: '2708-6',
        readings: { '2708-6': 87, '9279-1': 26 },
      }),
      male('Samuel Pecan', 71, ['fibrillation', 'diabetes']),
      female('Elena Olive', 42, ['hypothyroidism', 'bronchitis']),
      male('Nico Olive', 9, ['strepThroat']),
      female('Sofia Olive', 4, ['otitis']),
      male('Minh Teak', 55, ['hyperlipidemia']),
      female('Fatima Acacia', 31, ['anemia']),
      male('Marcus Hickory', 48, ['hypertension', 'diabetes']),
      male('Eli Hickory', 16, ['asthma']),
      female('Hana Sakura', 24, ['strepThroat']),
      male('Leon Sycamore', 82, ['hypertension', 'hyperlipidemia']),
      female('Renée Myrtle', 60),
    ],
  },
];

export const patientId = (clinic: Clinic, index: number): string =>
  `${clinic.alias}-patient-${String(index + 1).padStart(2, '0')}`;

export const practitionerId = (clinic: Clinic, { username }: Account): string =>
  `${clinic.alias}-${username.replace(`.${clinic.alias}`, '')}`;
