import { defaulted, integer, optional, text } from './setting.js';

export const jobSettings = {
  storageDir: optional(
    'CHARTGATE_STORAGE_DIR',
    text(),
    "The folder for jobs' encrypted files, which every replica must share. Default: `storage` in `CHARTGATE_HOME`.",
  ),
  home: defaulted('CHARTGATE_HOME', text(), '.chartgate', 'The folder for state.'),
  workers: defaulted(
    'CHARTGATE_JOB_WORKERS',
    integer(0, 64),
    '4',
    'Jobs of each kind that this process runs at once; with 0 it only queues them.',
  ),
};
