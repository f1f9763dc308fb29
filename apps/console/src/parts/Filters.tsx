import { Group, NativeSelect, Switch, TextInput } from '@mantine/core';
import { useDebouncedCallback } from '@mantine/hooks';
import { useState, type PropsWithChildren } from 'react';
import { useFilters } from './use-filters';
import { options } from './wording';

interface Props {
  readonly name: string;
  readonly label: string;
}

export const Filters = ({ children }: PropsWithChildren) => (
  <Group gap="sm" align="flex-end">
    {children}
  </Group>
);

export function SearchFilter({ name, label, placeholder }: Props & { placeholder?: string }) {
  const { get, set } = useFilters();
  const [typed, setTyped] = useState<string>();
  const apply = useDebouncedCallback((text: string) => {
    set({ [name]: text });
    setTyped(undefined);
  }, 300);
  return (
    <TextInput
      type="search"
      label={label}
      placeholder={placeholder}
      flex="1 1 14rem"
      value={typed ?? get(name) ?? ''}
      onChange={({ target }) => {
        setTyped(target.value);
        apply(target.value);
      }}
    />
  );
}

export function ChoiceFilter({
  name,
  label,
  values,
  any = 'Any',
}: Props & { values: readonly string[]; any?: string }) {
  const { get, set } = useFilters();
  const data = [{ value: '', label: any }, ...options(values)];
  return (
    <NativeSelect
      label={label}
      data={data}
      value={get(name) ?? ''}
      onChange={({ target }) => set({ [name]: target.value })}
    />
  );
}

export function SwitchFilter({ name, label }: Props) {
  const { get, set } = useFilters();
  return (
    <Switch
      py={8}
      label={label}
      checked={Boolean(get(name))}
      onChange={({ target }) => set({ [name]: target.checked ? 'yes' : '' })}
    />
  );
}
