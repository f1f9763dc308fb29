import type { Api } from '../api/types';
import { Status } from '../parts/Status';

export const PatientMarks = ({ of: { alertCount, deceased, status } }: { of: Api['PatientList'] }) => (
  <>
    {Boolean(alertCount) && (
      <Status of="critical" label={alertCount === 1 ? '1 alert' : `${String(alertCount)} alerts`} />
    )}{' '}
    {(deceased || status === 'inactive') && <Status of={deceased ? 'deceased' : status} />}
  </>
);
