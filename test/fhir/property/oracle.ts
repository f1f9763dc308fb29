// The rules of docs/reference/access.md and docs/reference/fhir.md for the types that the property tests use, written
// out plainly. It shares no code and no data with the gateway.

const DOCTORS = ['admin', 'practitioner'];
const CLINICIANS = [...DOCTORS, 'nurse'];
const IN_THE_CHART = { all: CLINICIANS, own: true };

/** For each type: the roles that read everyone's, and whether a patient reads their own. */
const READERS = {
  Practitioner: { all: [...CLINICIANS, 'front_desk', 'patient'] },
  Patient: { all: [...CLINICIANS, 'front_desk'], own: true },
  Appointment: { all: [...CLINICIANS, 'front_desk'], own: true },
  Observation: IN_THE_CHART,
  Condition: IN_THE_CHART,
  Encounter: IN_THE_CHART,
  Task: IN_THE_CHART,
  DocumentReference: IN_THE_CHART,
  DiagnosticReport: IN_THE_CHART,
  Media: IN_THE_CHART,
  Binary: IN_THE_CHART,
  Flag: { all: CLINICIANS },
  Group: { all: DOCTORS },
};
export const TYPES = Object.keys(READERS);

const hasRole = ({ roles }, wanted) => roles.some((role) => wanted.includes(role));
const readsAll = (caller, type) => hasRole(caller, READERS[type].all);
const readsOwn = (caller, type) => READERS[type].own === true && hasRole(caller, ['patient']);

const usableScopes = ({ scopes = [{ level: 'user', type: '*', actions: 'cruds' }], patient }, action, type) =>
  scopes.filter(
    (scope) =>
      ['*', type].includes(scope.type) && scope.actions.includes(action) && (scope.level === 'user' || patient),
  );

export const typeIsOpen = (caller, action, type) =>
  (readsAll(caller, type) || readsOwn(caller, type)) && usableScopes(caller, action, type).length > 0;

function mayReadAs(caller, action, { tenant, type, owners, category }) {
  const allAmong = (ids) =>
    type === 'Practitioner' || (type !== 'Group' && owners.length > 0 && owners.every((id) => ids.includes(id)));
  const byRole = readsAll(caller, type) || (readsOwn(caller, type) && allAmong(caller.patientIds));
  const byScope = usableScopes(caller, action, type).some(
    (scope) =>
      (scope.level === 'user' || allAmong([caller.patient])) && (!scope.category || scope.category === category),
  );
  return tenant === caller.tenant && byRole && byScope;
}

const readsEveryChart = (caller) =>
  hasRole(caller, CLINICIANS) &&
  usableScopes(caller, 'r', '*').some(({ level, category }) => level === 'user' && !category);

export const isUploader = (caller, file) => file.tenant === caller.tenant && file.uploader === caller.client;

export function mayRead(caller, action, fact) {
  if (fact.type !== 'Binary') return mayReadAs(caller, action, fact);
  const inChartOf = ({ owners }) => mayReadAs(caller, action, { ...fact, owners });
  if (fact.holders.length > 0)
    return fact.holders.some((holder) => mayReadAs(caller, 'r', holder) && inChartOf(holder));
  return fact.forTenant && inChartOf({ owners: [] }) && (isUploader(caller, fact) || readsEveryChart(caller));
}

export const maySee = (caller, fact) => mayRead(caller, 'r', fact) || mayRead(caller, 's', fact);

/** The patients in whose trail a read of it belongs. */
export function patientsOf(fact): string[] {
  if (fact.type !== 'Binary') return fact.owners;
  const holders = fact.holders.length > 0 ? fact.holders : fact.formerHolders;
  return [...new Set(holders.flatMap(({ owners }) => owners))];
}

/** The patients to whom the caller's right to a type is bound, or `undefined` if it reaches everyone. */
export function boundTo(caller, action, type): string[] | undefined {
  if (type === 'Practitioner') return undefined;
  const byRole = readsAll(caller, type) ? undefined : caller.patientIds;
  if (usableScopes(caller, action, type).some(({ level }) => level === 'user')) return byRole;
  return [caller.patient].filter((id) => byRole?.includes(id) ?? true);
}

/** Whether the caller reads every resource of a type, in these charts or else in all. Each hop of a chain needs it. */
export function readsWhole(caller, type, patients?: string[]) {
  const readsChart = (owners) => maySee(caller, { tenant: caller.tenant, type, owners });
  return patients ? patients.every((id) => readsChart([id])) : readsChart([]);
}

/** With a policy file that takes CanReadClinicalOverviews from nurses. */
export function mustNamePatient(caller, type) {
  const isClinical = !['Practitioner', 'Patient', 'Appointment'].includes(type);
  const reachesAll = ['r', 's'].some((action) => typeIsOpen(caller, action, type) && !boundTo(caller, action, type));
  return !caller.nursesHaveOverviews && !hasRole(caller, DOCTORS) && isClinical && reachesAll;
}

/** Whether the caller may create a document or a file: in some chart, and whether in every one. */
export function mayCreate(caller, type, patient?: string) {
  const scopes = hasRole(caller, DOCTORS) ? usableScopes(caller, 'c', type) : [];
  const anywhere = scopes.some(({ level }) => level === 'user');
  return { here: anywhere || (scopes.length > 0 && (patient ?? caller.patient) === caller.patient), anywhere };
}
