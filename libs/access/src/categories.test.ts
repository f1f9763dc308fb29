import { readFileSync } from 'node:fs';
import { parsePolicy } from './policy-file.js';
import { Rights } from './rights.js';

const SYSTEM = 'http://terminology.hl7.org/CodeSystem/observation-category';
const MORE_RULES = `
  Surveys:
    roles: [front_desk]
    scopes: ['user/Observation.cud?category=survey']
  PatientEntries:
    own: [patient]
    scopes: [user/Observation.c]
`;
const policy = parsePolicy(readFileSync('policy.yaml', 'utf8') + MORE_RULES, 'policy.yaml');

function decide(roles, action, patient, codings) {
  const identity = { id: 'u', username: 'u', clientId: 'c', tenants: ['t'], patientIds: ['own'], roles };
  const category = codings.map((codes) => ({
    coding: [codes].flat().map((code) => (code.includes(':') ? { system: code, code: 'x' } : { system: SYSTEM, code })),
  }));
  const decision = Rights.of(policy, identity).decideResource(action, { resourceType: 'Observation', category }, [
    patient,
  ]);
  return decision.allowed || decision.rule;
}

test.each([
  [['nurse'], 'c', 'other', ['vital-signs'], true],
  [['nurse'], 'c', 'other', ['vital-signs', 'urn:another-system'], true],
  [['nurse'], 'c', 'other', ['vital-signs', 'laboratory'], 'CanOrderLabs'],
  [['nurse'], 'c', 'other', ['vital-signs', 'social-history'], 'WriteRestOfChart or PatientEntries'],
  [['nurse'], 'u', 'other', ['social-history', 'vital-signs'], 'WriteRestOfChart'],
  [['nurse'], 'u', 'other', [['vital-signs', 'imaging']], 'WriteRestOfChart'],
  [['practitioner'], 'u', 'other', ['vital-signs', 'social-history'], true],
  [['nurse', 'front_desk'], 'u', 'other', ['vital-signs', 'survey'], true],
  [['front_desk'], 'd', 'other', ['survey'], true],
  [['front_desk'], 'd', 'other', ['survey', 'exam'], 'Delete'],
  [['nurse', 'patient'], 'c', 'own', ['vital-signs', 'laboratory'], true],
  [['nurse', 'patient'], 'c', 'other', ['vital-signs', 'laboratory'], 'CanOrderLabs'],
  [['nurse'], 'r', 'other', ['vital-signs', 'social-history'], true],
])('%j, to %s an Observation of an %s patient in %j: %s', (roles, action, patient, codings, expected) =>
  expect(decide(roles, action, patient, codings)).toBe(expected),
);
