import { Group } from '@mantine/core';
import { api, useApi } from '../api/client';
import type { Api } from '../api/types';
import { Action } from '../parts/Action';
import { Loaded } from '../parts/Loaded';
import { Panel } from '../parts/Page';
import { Pager } from '../parts/Pager';
import { Rows } from '../parts/Rows';
import { Status } from '../parts/Status';
import { useFilters } from '../parts/use-filters';
import { NONE } from '../parts/wording';

const FIELDS = [
  ['name', 'Name'],
  ['birthDate', 'Born'],
  ['gender', 'Gender'],
  ['ssnLast4', 'SSN ends in'],
  ['mrn', 'MRN'],
  ['address', 'Address'],
  ['phone', 'Phone'],
] as const;

type Props = { id: string };

function Review({ id, review, place }: Props & { review: Api['ImportReview']; place: string }) {
  const { incoming, candidates, reason, file, line } = review;
  const decide = (body: Api['ReviewDecision']) => () =>
    api.POST('/api/imports/{id}/reviews/{review}', { params: { path: { id, review: review.id } }, body });
  const beside =
    (candidate: Api['ReviewCandidate']) =>
    ([field]: (typeof FIELDS)[number]) => {
      const [theirs, ours] = [incoming[field], candidate[field]];
      return (
        <>
          {ours ?? NONE} {theirs && ours && theirs !== ours && <Status of="differs" tone="warn" />}
        </>
      );
    };
  return (
    <Panel title={`Possible match ${place}`} about={`${reason} (${file}, line ${line})`}>
      <Rows
        grid
        label="The records side by side"
        rows={FIELDS}
        columns={{
          Field: ([, label]) => label,
          Incoming: ([field]) => incoming[field],
          ...Object.fromEntries(
            candidates.map((candidate, index) => [
              `Chart ${index + 1} (score ${candidate.score.toFixed(2)})`,
              beside(candidate),
            ]),
          ),
        }}
      />

      <Group gap="xs">
        {candidates.map(({ patientId, name }, index) => (
          <Action
            key={patientId}
            label={`Same person as chart ${index + 1}`}
            run={decide({ decision: 'match', patientId })}
            warning={`The incoming records of ${incoming.name} will be added to the chart of ${name}.`}
          />
        ))}
        <Action
          label="A different person"
          warning={`A new chart will be made for ${incoming.name}.`}
          run={decide({ decision: 'new' })}
        />
        <Action
          label="Reject"
          warning={`${incoming.name} and their records will not be imported.`}
          run={decide({ decision: 'reject' })}
        />
      </Group>
    </Panel>
  );
}

/** One at a time, because the import runs again after each decision. */
export function Reviews(props: Props & { open: number }) {
  const page = Math.min(useFilters().pageIn('match'), props.open);
  const params = { path: { id: props.id }, query: { page, pageSize: 1 } };
  return (
    <Loaded query={useApi('get', '/api/imports/{id}/reviews', { params }, { gcTime: 0 })}>
      {({ data, total }) => (
        <>
          {data.map((review) => (
            <Review key={review.id} {...props} review={review} place={`${page} of ${total}`} />
          ))}
          <Pager page={page} more={page < total} param="match" />
        </>
      )}
    </Loaded>
  );
}
