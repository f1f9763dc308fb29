import { z } from 'zod';
import { defaulted, integer, type ValuesOf } from '../../platform/settings/setting.js';

const fraction = z
  .string()
  .regex(/^(0?\.\d+|0|1(\.0+)?)$/, 'must be a number from 0 to 1')
  .transform(Number);

export const importSettings = {
  batchSize: defaulted('CHARTGATE_IMPORT_BATCH_SIZE', integer(100, 500), '250', 'Records in one transaction.'),
  maxRecords: defaulted('CHARTGATE_IMPORT_MAX_RECORDS', integer(1, 50_000_000), '5000000', 'Records in one import.'),
  nameWeight: defaulted(
    'CHARTGATE_MATCH_NAME_WEIGHT',
    fraction,
    '0.25',
    "What an agreeing name adds to a pair of patients' score.",
  ),
  birthDateWeight: defaulted('CHARTGATE_MATCH_BIRTH_DATE_WEIGHT', fraction, '0.30', 'The same for the birth date.'),
  ssnWeight: defaulted('CHARTGATE_MATCH_SSN_WEIGHT', fraction, '0.35', 'The same for the last four digits of the SSN.'),
  addressWeight: defaulted('CHARTGATE_MATCH_ADDRESS_WEIGHT', fraction, '0.10', 'The same for the address.'),
  matchThreshold: defaulted(
    'CHARTGATE_MATCH_THRESHOLD',
    fraction,
    '0.85',
    'The score from which two patients are one.',
  ),
  reviewThreshold: defaulted(
    'CHARTGATE_MATCH_REVIEW_THRESHOLD',
    fraction,
    '0.50',
    'The score from which a person must decide.',
  ),
};

export function* importConflicts(imports: ValuesOf<typeof importSettings>): Generator<string> {
  const { nameWeight, birthDateWeight, ssnWeight, addressWeight, reviewThreshold, matchThreshold } = imports;
  if (Math.abs(nameWeight + birthDateWeight + ssnWeight + addressWeight - 1) > 0.001)
    yield 'The four CHARTGATE_MATCH_*_WEIGHT settings must add up to 1.';
  if (reviewThreshold === 0 || reviewThreshold > matchThreshold)
    yield 'CHARTGATE_MATCH_REVIEW_THRESHOLD must be above 0, and at most CHARTGATE_MATCH_THRESHOLD.';
}
