import { Progress } from '@mantine/core';
import { Quiet } from './Rows';
import { Status } from './Status';

interface Job {
  readonly status: string;
  readonly progress: number | null;
  readonly error: string | null;
}

export const isRunning = ({ status }: Job): boolean => status === 'pending' || status === 'in-progress';

/** The `refetchInterval` for jobs: they are asked after only while one runs. */
export const whileRunning = (jobs: Job | Job[] = []) => ([jobs].flat().some(isRunning) ? 1500 : false);

export const JobStatus = ({ of: job }: { of: Job }) => (
  <>
    <Status of={job.status} />
    {isRunning(job) && <Progress mt={4} value={job.progress ?? 0} aria-label="Progress" color="var(--accent)" />}
    <Quiet>{job.error}</Quiet>
  </>
);
