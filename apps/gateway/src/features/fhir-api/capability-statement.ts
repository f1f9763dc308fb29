import { classOf, searchParametersOf, SERVED_TYPES, type Resource } from '#fhir';
import { packageVersion } from '#files';
import { AUDIT_SEARCH_PARAMETERS } from '../../core/audit/audit-events.js';
import type { Settings } from '../../platform/settings/settings.js';
import { smartSecurity } from '../smart/index.js';

const STARTED = new Date().toISOString();
const BULK_DATA = 'http://hl7.org/fhir/uv/bulkdata';
const BULK_OPERATIONS: Partial<Record<string, string>> = {
  Resource: 'export',
  Patient: 'patient-export',
  Group: 'group-export',
};
const codes = (...names: (string | false)[]) => names.filter(Boolean).map((code) => ({ code }));
const some = <T>(items: T[]) => (items.length > 0 ? items : undefined);

function operationsOn(type: string | undefined, { fhir }: Settings) {
  const listed = (fhir.operations ?? [])
    .map((entry) => entry.split('/'))
    .filter((parts) => (parts.length === 2 ? parts[0] : undefined) === type);
  const names = [
    ...(type === 'Patient' || type === 'Encounter' ? ['$everything'] : []),
    ...listed.map((parts) => parts.at(-1) ?? ''),
  ];
  const own = [...new Set(names)].filter((name) => name.startsWith('$')).map((name) => name.slice(1));
  const bulk = BULK_OPERATIONS[type ?? 'Resource'];
  return some([
    ...own.map((name) => ({
      name,
      definition: `http://hl7.org/fhir/OperationDefinition/${type ?? 'Resource'}-${name}`,
    })),
    // Some clients look for `export` at each level, and others for the name of the definition.
    ...[...new Set(bulk ? ['export', bulk] : [])].map((name) => ({
      name,
      definition: `${BULK_DATA}/OperationDefinition/${bulk ?? ''}`,
    })),
  ]);
}

const referenceParameters = (type: string) =>
  [...searchParametersOf(type)].filter(([, parameter]) => parameter.type === 'reference');

function describe(type: string, settings: Settings) {
  if (type === 'AuditEvent') {
    return {
      type,
      documentation: "The gateway's own audit trail.",
      interaction: codes('read', 'search-type'),
      searchParam: AUDIT_SEARCH_PARAMETERS,
    };
  }
  const pointingHere = SERVED_TYPES.filter((source) => source !== 'AuditEvent').flatMap((source) =>
    referenceParameters(source)
      .filter(([, { targets }]) => targets?.includes(type))
      .map(([code]) => `${source}:${code}`),
  );
  return {
    type,
    documentation:
      { patient: 'Patient data.', directory: 'Shared within a tenant.' }[classOf(type).kind as string] ??
      'For administrators.',
    interaction: codes(
      'read',
      'vread',
      'update',
      'patch',
      'delete',
      'history-instance',
      !settings.access.tenancy && 'history-type',
      'create',
      'search-type',
    ),
    versioning: 'versioned-update',
    readHistory: true,
    updateCreate: true,
    conditionalCreate: true,
    conditionalRead: 'full-support',
    conditionalUpdate: true,
    conditionalDelete: 'single',
    referencePolicy: ['literal', 'resolves', 'enforced'],
    searchInclude: ['*', ...referenceParameters(type).map(([code]) => `${type}:${code}`)],
    searchRevInclude: [...pointingHere, 'Provenance:target'],
    searchParam: [...searchParametersOf(type)].map(([name, parameter]) => ({ name, type: parameter.type })),
    operation: operationsOn(type, settings),
  };
}

/** What the gateway lets through to a caller who has the rights. Nothing in it comes from the FHIR server. */
export function capabilityStatement(base: string, settings: Settings): Resource {
  return {
    resourceType: 'CapabilityStatement',
    name: 'Chartgate',
    status: 'active',
    date: STARTED,
    kind: 'instance',
    instantiates: [`${BULK_DATA}/CapabilityStatement/bulk-data`],
    software: { name: 'Chartgate', version: packageVersion },
    implementation: { description: 'A FHIR R4 server behind Chartgate', url: base },
    fhirVersion: '4.0.1',
    format: ['application/fhir+json', 'json'],
    patchFormat: ['application/json-patch+json'],
    rest: [
      {
        mode: 'server',
        security: {
          ...smartSecurity(settings.http.publicUrl),
          cors: true,
          description:
            "Every request needs a bearer token, and is limited by its caller's roles, scopes, patients and tenant.",
        },
        resource: SERVED_TYPES.map((type) => describe(type, settings)),
        interaction: codes('transaction', 'batch', !settings.access.tenancy && 'history-system'),
        operation: operationsOn(undefined, settings),
      },
    ],
  };
}
