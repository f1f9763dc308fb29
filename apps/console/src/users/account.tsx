import type { Api } from '../api/types';
import { Field, Pairs } from '../parts/fields';
import { Status } from '../parts/Status';

type User = Api['User'];

export const nameOf = ({ firstName, lastName, username }: User) => `${firstName} ${lastName}`.trim() || username;

export const UserStatus = ({ of: { enabled, emailVerified } }: { of: User }) =>
  enabled && !emailVerified ? (
    <Status of="invited" label="E-mail not verified" />
  ) : (
    <Status of={enabled ? 'active' : 'deactivated'} />
  );

export const AccountFields = ({ was }: { was?: User }) => (
  <>
    <Pairs>
      <Field name="firstName" label="First name" required defaultValue={was?.firstName} data-autofocus />
      <Field name="lastName" label="Last name" required defaultValue={was?.lastName} />
    </Pairs>
    <Field name="email" label="E-mail" type="email" required defaultValue={was?.email} />
  </>
);
