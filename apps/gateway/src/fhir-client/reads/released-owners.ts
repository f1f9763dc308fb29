import { ownersOf, type Resource } from '#fhir';

const lookedUp = new WeakMap<object, readonly string[]>();

/** A Provenance or a Binary can be a patient's through another resource, which only its check has looked up. */
export function rememberOwners(released: Resource, owners: readonly string[]): Resource {
  if (released.resourceType === 'Provenance' || released.resourceType === 'Binary') lookedUp.set(released, owners);
  return released;
}

/** Whose record a resource is, given the very object that a Bundle of the authorized client held. */
export const ownersOfReleased = (resource: Resource): readonly string[] => lookedUp.get(resource) ?? ownersOf(resource);
