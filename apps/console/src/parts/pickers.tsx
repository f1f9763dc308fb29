import { Select, type ComboboxItem } from '@mantine/core';
import { useDebouncedValue } from '@mantine/hooks';
import type { Bundle, HumanName, Patient, Practitioner } from 'fhir/r4';
import { useState } from 'react';
import { byId, useApi, useFhir } from '../api/client';
import type { Api } from '../api/types';
import { useFault } from './Form';
import { day } from './wording';

interface Props {
  readonly label: string;
  readonly name?: string;
  readonly required?: boolean;
  readonly value: string | undefined;
  readonly onChange: (id: string | undefined) => void;
}

interface Search {
  readonly found?: ComboboxItem[];
  readonly chosen?: ComboboxItem;
  readonly error: unknown;
  readonly onSearch: (text: string) => void;
}

function useSearch() {
  const [text, onSearch] = useState('');
  return [useDebouncedValue(text, 250)[0], onSearch] as const;
}

/** A choice among more records than a list could hold: the server does the searching. */
function Picker({ found, chosen, error, onSearch, value, onChange, ...rest }: Props & Search) {
  const fault = useFault(rest.name ?? '');
  const others = (found ?? []).filter((item) => item.value !== value);
  const current = value ? [chosen ?? found?.find((item) => item.value === value) ?? { value, label: value }] : [];
  return (
    <Select
      {...rest}
      searchable
      clearable
      flex="1 1 auto"
      placeholder="Type to search"
      clearButtonProps={{ 'aria-label': `Clear ${rest.label}` }}
      data={[...current, ...others]}
      filter={({ options }) => options}
      value={value ?? null}
      onChange={(id) => {
        onSearch('');
        onChange(id ?? undefined);
      }}
      onInput={({ currentTarget }) => onSearch(currentTarget.value)}
      nothingFoundMessage={found ? 'Nobody matches' : 'Searching…'}
      error={error instanceof Error ? error.message : fault}
    />
  );
}

const patientItem = ({ id, name, birthDate }: Api['PatientSummary']) => ({
  value: id,
  label: `${name} (${day(birthDate)})`,
});

export function PatientPicker(props: Props) {
  const [query, onSearch] = useSearch();
  const { data, error } = useApi('get', '/api/patients', { params: { query: { query } } });
  const { data: chosen } = useApi('get', '/api/patients/{id}', byId(props.value ?? ''), {
    enabled: Boolean(props.value),
  });
  return (
    <Picker
      {...props}
      found={data?.data.map(patientItem)}
      chosen={chosen && patientItem(chosen)}
      error={error}
      onSearch={onSearch}
    />
  );
}

const userItem = ({ id, firstName, lastName, username }: Api['User']) => ({
  value: id,
  label: `${firstName} ${lastName} (${username})`,
});

export function UserPicker(props: Props) {
  const [search, onSearch] = useSearch();
  const { data, error } = useApi('get', '/api/users', { params: { query: { search } } });
  const { data: chosen } = useApi('get', '/api/users/{id}', byId(props.value ?? ''), { enabled: Boolean(props.value) });
  return (
    <Picker
      {...props}
      found={data?.data.map(userItem)}
      chosen={chosen && userItem(chosen)}
      error={error}
      onSearch={onSearch}
    />
  );
}

const spelled = ({ text, given = [], family }: HumanName = {}) => text ?? [...given, family].join(' ').trim();
const personItem = ({ resourceType, id = '', name }: Practitioner | Patient) => ({
  value: `${resourceType}/${id}`,
  label: spelled(name?.[0]) || id,
});

/** Its value is a reference, such as `Practitioner/1`. */
export function PractitionerPicker(props: Props) {
  const [name, onSearch] = useSearch();
  const search = new URLSearchParams({ _count: '10', ...(name && { name }) });
  const { data, error } = useFhir<Bundle<Practitioner>>(`Practitioner?${search.toString()}`);
  const { data: chosen } = useFhir<Practitioner>(props.value ?? '', Boolean(props.value));
  const found = data && (data.entry ?? []).flatMap(({ resource }) => (resource ? personItem(resource) : []));
  return <Picker {...props} found={found} chosen={chosen && personItem(chosen)} error={error} onSearch={onSearch} />;
}
