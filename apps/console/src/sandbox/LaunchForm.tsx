import { Checkbox } from '@mantine/core';
import { useSessionStorage } from '@mantine/hooks';
import type { Bundle, Encounter } from 'fhir/r4';
import { useState } from 'react';
import { api, bodyOf, useFhir } from '../api/client';
import type { Api } from '../api/types';
import { Copyable } from '../parts/Copyable';
import { Facts } from '../parts/Facts';
import { Choice, Field, LongField, Pairs } from '../parts/fields';
import { Form } from '../parts/Form';
import { openTab } from '../parts/open-tab';
import { PatientPicker, UserPicker } from '../parts/pickers';
import { day, options } from '../parts/wording';
import { useSession } from '../session/session';

interface Props {
  readonly setup: Api['SandboxSetup'];
  readonly firstPatient?: string;
  readonly onLaunch: (trace: string) => void;
}

const SCOPE = 'launch openid fhirUser offline_access patient/*.rs';
const SIMULATIONS = [
  { value: '', label: 'Nothing' },
  ...options(['expired-token', 'refused-consent', 'narrowed-grant']),
];

function EncounterChoice({ patient }: { patient?: string }) {
  const { data } = useFhir<Bundle<Encounter>>(
    `Encounter?patient=${patient ?? ''}&_sort=-date&_count=20`,
    Boolean(patient),
  );
  const visits = (data?.entry ?? []).flatMap(({ resource: visit }) =>
    visit?.id ? { value: visit.id, label: `${day(visit.period?.start)} ${visit.type?.[0]?.text ?? ''}` } : [],
  );
  return <Choice name="encounter" label="Encounter" data={[{ value: '', label: 'None' }, ...visits]} />;
}

export function LaunchForm({ setup, firstPatient, onLaunch }: Props) {
  const [user, setUser] = useState<string | undefined>(useSession().me.id);
  const [patient, setPatient] = useState(firstPatient);
  const [last, remember] = useSessionStorage({
    key: `chartgate.${setup.clientId}`,
    defaultValue: { launchUrl: '', redirectUrl: '', scope: SCOPE },
    getInitialValueInEffect: false,
  });

  async function launch(values: Api['SandboxRequest'], form: FormData) {
    const { launchUrl, redirectUrl, scope } = values;
    remember({ launchUrl, redirectUrl, scope });
    const sample = !launchUrl &&
      !redirectUrl && {
        launchUrl: `${setup.sampleLaunchUrl}&scope=${encodeURIComponent(scope)}`,
        redirectUrl: setup.sampleRedirectUrl,
      };
    const body = { ...values, ...sample, showConsent: form.has('showConsent') };
    onLaunch((await openTab(() => bodyOf(api.POST('/api/sandbox/launches', { body })))).id);
  }

  return (
    <Form submit="Launch" send={launch}>
      <Facts
        of={{
          'Client id': <Copyable text={setup.clientId} what="client id" />,
          'FHIR base': <Copyable text={setup.iss} what="FHIR base" />,
        }}
      />
      <Pairs>
        <Field
          name="launchUrl"
          label="Launch URL"
          type="url"
          placeholder="Empty for the sample app"
          defaultValue={last.launchUrl}
        />
        <Field
          name="redirectUrl"
          label="Redirect URL"
          type="url"
          placeholder="Empty for the sample app"
          defaultValue={last.redirectUrl}
        />
      </Pairs>
      <UserPicker name="user" label="User" required value={user} onChange={setUser} />
      <PatientPicker name="patient" label="Patient" value={patient} onChange={setPatient} />
      <LongField
        name="scope"
        label="Scopes"
        description="The app gets those of these that it asks for, within the user's roles."
        rows={2}
        required
        defaultValue={last.scope}
      />
      <Pairs>
        <EncounterChoice key={patient} patient={patient} />
        <Choice name="simulate" label="Simulate" data={SIMULATIONS} />
      </Pairs>
      <Checkbox name="showConsent" label="Show the consent page" />
    </Form>
  );
}
