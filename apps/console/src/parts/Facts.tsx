import { Fragment, type ReactNode } from 'react';
import { NONE } from './wording';

export const Facts = ({ of }: { of: Record<string, ReactNode> }) => (
  <dl className="facts">
    {Object.entries(of).map(([name, value]) => (
      <Fragment key={name}>
        <dt>{name}</dt>
        <dd>{value === '' ? NONE : (value ?? NONE)}</dd>
      </Fragment>
    ))}
  </dl>
);
