import { TENANT_TAG_SYSTEM } from '#access';
import { standInsOf, valuesAt, type Resource } from '#fhir';

/** The `securityContext` of a Binary that was uploaded for no resource. It is stored, so its form never changes. */
export const tenantContext = (tenant: string) => ({ identifier: { system: TENANT_TAG_SYSTEM, value: tenant } });

/** Whether the file names a resource as its context. */
export const hasOwnContext = (file: Resource): boolean => standInsOf(file).length > 0;

export const hasTenantContext = (file: Resource): boolean =>
  !hasOwnContext(file) && valuesAt(file, 'securityContext.identifier.system').includes(TENANT_TAG_SYSTEM);
