import { readFileSync } from 'node:fs';
import { classOf, ownersOf, searchParametersOf, SERVED_TYPES, standInsOf } from '#fhir';
import { parsePolicy } from './policy-file.js';
import { Rights } from './rights.js';
import { isInTenant } from './tenant.js';

const policy = parsePolicy(readFileSync('policy.yaml', 'utf8'), 'policy.yaml');
const rightsOf = (roles, scopes) =>
  Rights.of(policy, { id: 'u', username: 'u', clientId: 'c', tenants: ['t'], patientIds: ['p'], roles, scopes });

const TAGS = 'meta.tag';

/** The elements that the check on a resource asks for, whatever they hold. */
function elementsRead(rights, type) {
  const read = new Set();
  const watch = (object, nameOf) =>
    new Proxy(object, {
      get: (target, key) => (read.add(nameOf(key)), target[key]),
      ownKeys: (target) => (read.add(nameOf('every element')), Reflect.ownKeys(target)),
    });
  const meta = watch({}, (key) => (key === 'tag' ? TAGS : 'meta'));
  const watched = watch({ resourceType: type, id: 'p', meta }, (key) => (key === 'meta' ? TAGS : key));
  isInTenant(watched, 't');
  standInsOf(watched);
  ownersOf(watched);
  rights.decideResource('r', watched, ['p']);
  return [...read];
}

test('the check on a resource reads nothing but its tags and the listed elements, for any type, role or granular scope', () => {
  const beyondBasics = new Set();
  for (const type of SERVED_TYPES) {
    const granular = [...searchParametersOf(type)].map(([name, { targets }]) =>
      rightsOf(['admin'], [`user/${type}.rs?${name}=${targets ? `${targets[0]}/x` : 'x'}`]),
    );
    for (const rights of [
      ...granular,
      ...['admin', 'nurse', 'front_desk', 'patient'].map((role) => rightsOf([role])),
    ]) {
      const outline = rights.elementsChecked('r', type);
      if (!outline) continue;
      const read = elementsRead(rights, type);
      expect([type, read.filter((key) => key !== TAGS && !outline.includes(key))]).toEqual([type, []]);
      for (const key of read) beyondBasics.add(key);
    }
  }
  expect([...beyondBasics]).toEqual(
    expect.arrayContaining(['category', 'subject', 'participant', 'status', 'id', 'meta', TAGS]),
  );
});

test('only types whose owners may be anywhere in them, or in another resource, are read whole', () => {
  const whole = SERVED_TYPES.filter((type) => !rightsOf(['admin']).elementsChecked('r', type));
  expect(whole.filter((type) => classOf(type).kind === 'patient').sort()).toEqual([
    'Binary',
    'Bundle',
    'Group',
    'List',
    'Provenance',
  ]);
});
