import { hash } from 'node:crypto';
import { TENANT_TAG_SYSTEM, type Principal } from '#access';
import { standInsOf, valuesAt, type JsonObject, type Resource } from '#fhir';

// The `securityContext` of a Binary that was uploaded for no resource. Only the gateway writes it, and it is stored,
// so its form never changes. Release 0.1.0 wrote it without the uploader.

const UPLOADER_SYSTEM = 'urn:chartgate:uploader';

const digestOf = ({ tenant, id, clientId }: Principal) =>
  hash('sha256', JSON.stringify([tenant, id, clientId]), 'base64url');

export const tenantContext = (tenant: string) => ({ identifier: { system: TENANT_TAG_SYSTEM, value: tenant } });

export function uploadContext(uploader: Principal): JsonObject {
  const assigner = { identifier: { system: UPLOADER_SYSTEM, value: digestOf(uploader) } };
  return { identifier: { ...tenantContext(uploader.tenant).identifier, assigner } };
}

/** Whether the file names a resource as its context. */
export const hasOwnContext = (file: Resource): boolean => standInsOf(file).length > 0;

export const hasTenantContext = (file: Resource): boolean =>
  !hasOwnContext(file) && valuesAt(file, 'securityContext.identifier.system').includes(TENANT_TAG_SYSTEM);

const uploaderOf = (file: Resource) =>
  hasTenantContext(file) ? valuesAt(file, 'securityContext.identifier.assigner.identifier.value')[0] : undefined;

export const namesUploader = (file: Resource): boolean => uploaderOf(file) !== undefined;

/** The same user, through the same app, in the same tenant. */
export const isUploadOf = (file: Resource, caller: Principal): boolean => uploaderOf(file) === digestOf(caller);
