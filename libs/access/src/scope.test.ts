import { parseScope } from './scope.js';

test.each([
  ['patient/Observation.rs', 'rs'],
  ['user/*.read', 'rs'],
  ['user/*.write', 'cud'],
  ['system/*.*', 'cruds'],
  ['http://smarthealthit.org/fhir/scopes/user/Patient.r', 'r'],
  ['user/Observation.rs?category=http://a.example|b&status=final', 'rs'],
  ['user/Observation.rs?encounter=Encounter/1', 'rs'],
])('%s grants %s', (text, actions) => expect(parseScope(text)?.actions).toBe(actions));

test.each([
  'openid',
  'user/Observation.',
  'user/Observation.sr',
  'user/Observation.rx',
  'user/Nonsense.rs',
  'User/Observation.rs',
  'user/Observation.read?category=a',
  'user/Observation.rs?nonsense=a',
  'user/Observation.rs?category=',
  'user/Observation.rs?category=a,',
  'user/Observation.rs?category:not=a',
  'user/Observation.rs?subject.name=a',
  'user/Observation.rs?date=gt2020',
  'user/Observation.rs?category=%',
])('%s grants nothing', (text) => expect(parseScope(text)).toBeUndefined());
