import { readFileSync } from 'node:fs';
import fc from 'fast-check';
import { parsePolicy, Rights, TENANT_TAG_SYSTEM } from '#access';
import { outlineOf } from '#fhir';
import { Judge } from '../judge.js';
import { admitMatch, admitMatches } from './collect.js';

const policy = parsePolicy(readFileSync('policy.yaml', 'utf8'), 'policy.yaml');
const tenant = (code) => ({ system: TENANT_TAG_SYSTEM, code });
const category = (code) => [
  { coding: [{ system: 'http://terminology.hl7.org/CodeSystem/observation-category', code }] },
];

/** The first of each is the one that a page starts with. */
const ELEMENTS = {
  resourceType: ['Condition'],
  id: ['p', 'q'],
  meta: [
    { tag: [tenant('t')], security: [{ code: 'N' }] },
    { tag: [tenant('t')] },
    { tag: [tenant('other')], security: [{ code: 'N' }] },
  ],
  subject: [{ reference: 'Patient/p' }, { reference: 'Patient/q' }, undefined],
  category: [category('vital-signs'), category('laboratory')],
  status: ['final', 'preliminary'],
};
const CHANGES = Object.entries(ELEMENTS).flatMap(([name, values]) => values.map((value) => ({ [name]: value })));

test('each resource of a page gets the verdict that it would get alone, however little it differs from the last', () => {
  const verdicts = [0, 0];
  const check = (type, role, filter, changes) => {
    const scopes = filter === undefined ? undefined : [`user/${type}.rs${filter}`];
    const rights = Rights.of(policy, { id: 'u', tenants: ['t'], patientIds: ['p'], roles: [role], scopes });
    const [exchange, elements] = [{ judge: new Judge(rights, 't') }, rights.elementsChecked('s', type)];
    if (!elements) return;
    const first = Object.fromEntries(Object.entries(ELEMENTS).map(([name, [value]]) => [name, value]));
    const whole = [{ ...first, resourceType: type }];
    for (const change of changes) whole.push({ ...whole.at(-1), resourceType: type, ...change });

    const text = JSON.stringify({ entry: whole.map((resource) => ({ resource })) });
    const { value, texts } = outlineOf(Buffer.from(text), 'bundle', elements);
    const admit = admitMatches(exchange, type, elements);
    const alone = JSON.parse(text).entry.map((entry) => admitMatch(exchange, entry, type));
    expect(value.entry.map(({ resource }) => admit({ resource, text: texts.get(resource) }))).toEqual(alone);
    for (const owners of alone) verdicts[Number(owners !== undefined)]++;
  };
  fc.assert(
    fc.property(
      fc.constantFrom('Observation', 'Patient', 'Practitioner'),
      fc.constantFrom('admin', 'nurse', 'front_desk', 'patient'),
      fc.constantFrom(undefined, '', '?_id=p', '?_security=N', '?status=final', '?category=vital-signs'),
      fc.array(fc.constantFrom(...CHANGES), { maxLength: 6 }),
      check,
    ),
    { seed: 1, numRuns: 1000 },
  );
  expect(Math.min(...verdicts)).toBeGreaterThan(300);
});
