import type { Step } from '../survey.js';

export interface FieldChange {
  readonly field: string;
  /** Null where there is no value. A secret is masked on both sides. */
  readonly from: unknown;
  readonly to: unknown;
}

export interface Change {
  readonly action: Step['action'];
  readonly kind: string;
  readonly name: string;
  readonly fields: FieldChange[];
}
