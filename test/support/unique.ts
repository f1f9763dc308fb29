import { randomBytes } from 'node:crypto';

/** A name that no other suite or run has, fit for a tenant alias, a username or a FHIR id. */
export const unique = (prefix: string) => `${prefix}-${randomBytes(5).toString('hex')}`;
