import fc from 'fast-check';
import { fhirClient } from '../../support/index.js';
import { CATEGORY } from '../clinic.js';
import { TYPES } from './oracle.js';
import { CATEGORIES, HOLDERS, ROLES } from './world.js';

export const maybe = (arbitrary, freq = 2) => fc.option(arbitrary, { nil: undefined, freq });

const scopeOf = (types) =>
  fc
    .record({
      level: fc.constantFrom('user', 'patient'),
      type: fc.constantFrom(...types),
      actions: fc.constantFrom('rs', 'rs', 'rs', 'cruds', 'cruds', 'r', 's', 'cud'),
      category: maybe(fc.constantFrom(...CATEGORIES)),
    })
    .map((one) => ({ ...one, category: one.type === 'Observation' ? one.category : undefined }));

function callersWith({ tenants, patientIds }, roles, scope, minScopes) {
  return fc.integer({ min: 0, max: 1 }).chain((side) => {
    const mostlyOwn = [...patientIds.slice(side * 3, side * 3 + 3), patientIds[3 - side * 3]];
    return fc
      .record({
        tenant: fc.constant(tenants[side]),
        roles,
        patientIds: fc.subarray(mostlyOwn, { minLength: 1, maxLength: 3 }),
        scopes: maybe(fc.array(scope, { minLength: minScopes, maxLength: minScopes + 3, size: 'max' })),
        patient: maybe(fc.constantFrom(...mostlyOwn), 8),
        client: fc.constantFrom('one-app', 'another-app'),
      })
      .map((caller) => (caller.scopes ? caller : { ...caller, client: 'first-party' }));
  });
}

const anyRoles = fc.oneof(
  fc.constantFrom(['patient'], ['nurse']),
  fc.subarray(ROLES, { minLength: 1, maxLength: 2 }),
  fc.subarray(ROLES, { minLength: 1, maxLength: 2 }),
);
const fileScope = scopeOf(['*', '*', 'Binary', 'Binary', 'Binary', ...Object.keys(HOLDERS)]);

/** Users with any roles and linked patients, by themselves or through an app with any scopes. */
export const callersOf = (world) =>
  callersWith(world, anyRoles, scopeOf(['*', '*', '*', '*', 'Observation', 'Observation', ...TYPES]), 1);

/** The same, with scopes for files and for what holds them. */
export const fileReadersOf = (world) => callersWith(world, anyRoles, fileScope, 2);
export const fileWritersOf = (world) =>
  callersWith(world, fc.constantFrom(['practitioner'], ['practitioner'], ['admin'], ['nurse']), fileScope, 4);

export async function clientFor({ gateway, signer, claims }, { tenant, roles, patientIds, scopes, patient, client }) {
  const text = scopes?.map(
    ({ level, type, actions, category }) =>
      `${level}/${type}.${actions}${category ? `?category=${CATEGORY}|${category}` : ''}`,
  );
  const app = scopes && { azp: client, scope: text.join(' '), patient };
  return fhirClient(
    `${gateway.url}/fhir/${tenant}`,
    await signer.sign({ ...claims, realm_access: { roles }, fhir_patient_id: patientIds, ...app }),
  );
}
