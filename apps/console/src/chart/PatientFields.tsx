import type { Api } from '../api/types';
import { Choice, Field, Pairs, UNCHOSEN } from '../parts/fields';
import { options } from '../parts/wording';

export const GENDERS = ['female', 'male', 'other', 'unknown'] as const;

export function PatientFields({ was }: { was?: Api['UpdatePatient'] }) {
  const named = (name: keyof Api['UpdatePatient']) => ({ name, defaultValue: was?.[name] });
  // A record from elsewhere may lack what a new one must have.
  const needed = (name: keyof Api['UpdatePatient']) => ({ ...named(name), required: !was || Boolean(was[name]) });
  return (
    <Pairs>
      <Field {...needed('firstName')} label="First name" data-autofocus />
      <Field {...needed('lastName')} label="Last name" />
      <Field
        {...needed('birthDate')}
        label="Birth date"
        type={was?.birthDate && was.birthDate.length < 10 ? 'text' : 'date'}
      />
      <Choice {...needed('gender')} label="Gender" data={[UNCHOSEN, ...options(GENDERS)]} />
      <Field {...named('mrn')} label="MRN" />
      <Field {...named('phone')} label="Phone" type="tel" />
      <Field {...named('email')} label="E-mail" type="email" />
      <Field {...named('addressLine')} label="Street" />
      <Field {...named('city')} label="City" />
      <Field {...named('state')} label="State" />
      <Field {...named('postalCode')} label="Postal code" />
    </Pairs>
  );
}
