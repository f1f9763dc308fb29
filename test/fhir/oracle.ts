// The rules of docs/access.md for the few types that the property tests use, written out plainly. It shares no code and
// no data with the gateway.

const CLINICIANS = ['admin', 'practitioner', 'nurse'];

/** For each type: the roles that read everyone's, and whether a patient reads their own. */
const READERS = {
  Practitioner: { all: [...CLINICIANS, 'front_desk', 'patient'] },
  Patient: { all: [...CLINICIANS, 'front_desk'], own: true },
  Appointment: { all: [...CLINICIANS, 'front_desk'], own: true },
  Observation: { all: CLINICIANS, own: true },
  Condition: { all: CLINICIANS, own: true },
  Encounter: { all: CLINICIANS, own: true },
  Task: { all: CLINICIANS, own: true },
  Flag: { all: CLINICIANS },
  Group: { all: ['admin', 'practitioner'] },
};

const readsAll = ({ roles }, type) => roles.some((role) => READERS[type].all.includes(role));
const readsOwn = ({ roles }, type) => READERS[type].own === true && roles.includes('patient');

const usableScopes = ({ scopes = [{ level: 'user', type: '*', actions: 'rs' }], patient }, action, type) =>
  scopes.filter(
    (scope) =>
      ['*', type].includes(scope.type) && scope.actions.includes(action) && (scope.level === 'user' || patient),
  );

export const typeIsOpen = (caller, action, type) =>
  (readsAll(caller, type) || readsOwn(caller, type)) && usableScopes(caller, action, type).length > 0;

export function mayRead(caller, action, { tenant, type, owners, category }) {
  const allAmong = (ids) => type === 'Practitioner' || (type !== 'Group' && owners.every((id) => ids.includes(id)));
  const byRole = readsAll(caller, type) || (readsOwn(caller, type) && allAmong(caller.patientIds));
  const byScope = usableScopes(caller, action, type).some(
    (scope) =>
      (scope.level === 'user' || allAmong([caller.patient])) && (!scope.category || scope.category === category),
  );
  return tenant === caller.tenant && byRole && byScope;
}
