import { readFileSync } from 'node:fs';
import fc from 'fast-check';
import { packagePath } from '#files';
import { Consent, parsePolicy, Rights, usableActions, withinCeiling, withinRole } from './index.js';

const policy = parsePolicy(readFileSync(packagePath('policy.yaml'), 'utf8'), 'policy.yaml');
const words = (text: string) => text.split(' ').filter(Boolean);
const holder = (roles: string, rest = {}) => ({
  id: 'u',
  username: 'u',
  clientId: 'app',
  roles: words(roles),
  tenants: ['t'],
  patientIds: ['1'],
  context: { patient: '1' },
  ...rest,
});
const CATEGORY = 'http://terminology.hl7.org/CodeSystem/observation-category';
const [LAB, VITAL] = ['laboratory', 'vital-signs'].map((code) => `category=${CATEGORY}|${code}`);

test.each([
  ['openid launch patient/*.read', 'openid patient/*.cruds', 'openid patient/*.read'],
  ['patient/*.*', 'patient/Patient.rs patient/Goal.c', 'patient/Patient.read patient/Goal.c'],
  ['patient/Goal.rs', 'patient/*.r patient/Goal.s', 'patient/Goal.rs'],
  ['patient/*.crs', 'patient/*.rs patient/Goal.cr', 'patient/*.rs patient/Goal.c'],
  ['user/Goal.rs patient/Goal.sr', 'patient/*.rs', ''],
  ['patient/Observation.read', `patient/Observation.rs?${LAB}`, `patient/Observation.rs?${LAB}`],
  [`patient/Observation.rs?${VITAL}`, `patient/Observation.rs?${LAB}`, ''],
  ['patient/Observation.rs?category=a,b', 'patient/Observation.rs?category=b,c', 'patient/Observation.rs?category=b'],
  ['patient/Observation.rs?status=final', 'patient/*.rs?code=a%26b', 'patient/Observation.rs?status=final&code=a%26b'],
  ['patient/Goal.rs', 'patient/*.rs?specimen=Specimen/1', ''],
])('%s within the ceiling %s is %j', (asked, ceiling, granted) => {
  expect(withinCeiling(words(asked), words(ceiling)).join(' ')).toBe(granted);
});

test('a grant stays as it is when it is held against its ceiling again', () => {
  const ceiling = ['code=a', 'code=b', LAB, VITAL].map((filter) => `patient/Observation.rs?${filter}`);
  const granted = withinCeiling(['patient/Observation.rs'], ceiling);
  expect([granted, withinCeiling(granted, ceiling)]).toEqual([ceiling, ceiling]);
});

test.each([
  ['patient', 'openid patient/*.cruds patient/Basic.cruds', 'openid patient/*.rs patient/Basic.cruds'],
  ['nurse', 'patient/*.cruds', 'patient/*.rs patient/Flag.cu patient/Observation.cu'],
  ['front_desk', 'user/Patient.* user/Condition.rs', 'user/Patient.read'],
  ['admin', 'user/*.* system/*.rs', 'user/*.*'],
  ['api_client', 'system/*.rs system/AuditEvent.rs user/Patient.rs', 'system/*.rs'],
])('for a %s, %s is worth %s', (role, scopes, worth) => {
  expect(withinRole(policy, holder(role), words(scopes)).join(' ')).toBe(worth);
});

test("a receptionist's wildcard is spelled out, and leaves out the chart", () => {
  const scopes = withinRole(policy, holder('front_desk'), ['patient/*.rs']);
  expect(['Patient', 'Coverage', 'Observation', '*'].map((type) => scopes.includes(`patient/${type}.rs`))).toEqual([
    true,
    true,
    false,
    false,
  ]);
});

describe('consent', () => {
  const consentTo = (scopes: string) =>
    new Consent(words(scopes), usableActions(policy, holder('patient')), ['Patient', 'Observation']);

  test('a wildcard is laid out by type, and stays whole only if all of it stays ticked', () => {
    const consent = consentTo('openid patient/*.read');
    const keys = consent.items.flatMap(({ key, categories }) => [key, ...categories.map((category) => category.key)]);
    expect(consent.items.map(({ key }) => key).sort()).toEqual(['*', 'Observation', 'Patient']);
    expect(consent.keep(keys)).toEqual(['openid', 'patient/*.read']);
    const rest = consent.keep(keys.filter((key) => key !== 'Patient'));
    expect(['Goal', 'Observation', 'Patient', '*'].map((type) => rest.includes(`patient/${type}.read`))).toEqual([
      true,
      true,
      false,
      false,
    ]);
  });

  test.each([
    ['patient/Observation.rs', `Observation Observation?${LAB}`, `patient/Observation.rs?${LAB}`],
    ['patient/Observation.rs', `Observation?${LAB}`, ''],
    ['patient/Observation.rs', 'Observation', ''],
    [
      `patient/Observation.r user/Observation.rs?${VITAL}`,
      `Observation Observation?${LAB}`,
      `patient/Observation.r?${LAB}`,
    ],
    [
      `patient/Observation.rs?${LAB} patient/Observation.rs?${VITAL}`,
      `Observation?${VITAL}`,
      `patient/Observation.rs?${VITAL}`,
    ],
    ['patient/Patient.rs', 'Patient Goal *', 'patient/Patient.rs'],
  ])('to %s, with %s ticked, keeps %j', (offered, ticked, kept) => {
    expect(consentTo(offered).keep(words(ticked)).join(' ')).toBe(kept);
  });
});

test('a grant allows exactly what both the request and the ceiling allow', () => {
  const scope = fc
    .tuple(
      fc.constantFrom('*', 'Observation', 'Goal'),
      fc.constantFrom('r', 's', 'rs', 'cru', 'cruds'),
      fc.constantFrom('', `?${LAB}`, `?${VITAL}`, `?${LAB},${CATEGORY}|vital-signs`, '?status=final'),
    )
    .map(([type, actions, filter]) => `user/${type}.${actions}${filter}`);
  const resources = ['Observation', 'Goal'].flatMap((resourceType) =>
    ['laboratory', 'vital-signs', 'exam'].flatMap((code) =>
      ['final', 'amended'].map((status) => ({
        resourceType,
        status,
        category: [{ coding: [{ system: CATEGORY, code }] }],
      })),
    ),
  );
  const allowedBy = (scopes: string[]) => {
    const rights = Rights.of(policy, holder('admin', { scopes }));
    return resources.flatMap((resource) =>
      (['c', 'r', 'd', 's'] as const).map((action) => rights.decideResource(action, resource, ['1']).allowed),
    );
  };
  const scopes = fc.array(scope, { maxLength: 4 });
  const property = fc.property(scopes, scopes, (asked, ceiling) => {
    const limit = allowedBy(ceiling);
    expect(allowedBy(withinCeiling(asked, ceiling))).toEqual(
      allowedBy(asked).map((allowed, at) => allowed && limit[at]),
    );
  });
  fc.assert(property, { seed: 5, numRuns: 300 });
});
