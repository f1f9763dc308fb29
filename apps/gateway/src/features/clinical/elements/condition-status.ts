import type * as R4 from 'fhir/r4.js';
import { codesOf } from './codes.js';

export const ACTIVE_CONDITION = 'active,recurrence,relapse';
export const UNTRUE = ['entered-in-error', 'refuted'];

export const isTrue = ({ verificationStatus }: Pick<R4.Condition, 'verificationStatus'>): boolean =>
  !codesOf(verificationStatus).some((code) => UNTRUE.includes(code));
