import type { Rights } from '#access';
import { SERVED_TYPES } from '#fhir';

/** The audit trail has an export of its own, and a Binary's content is fetched by its URL. */
export const EXPORTABLE_TYPES = SERVED_TYPES.filter((type) => type !== 'AuditEvent' && type !== 'Binary');

export const searchable = (rights: Rights, types: readonly string[]): string[] =>
  types.filter((type) => rights.decideType('s', type).allowed);
