import {
  NativeSelect,
  SimpleGrid,
  Textarea,
  TextInput,
  type NativeSelectProps,
  type TextareaProps,
  type TextInputProps,
} from '@mantine/core';
import type { PropsWithChildren } from 'react';
import { useFault } from './Form';

type Named<T> = T & { name: string; label: string };

export const Field = (props: Named<TextInputProps>) => <TextInput error={useFault(props.name)} {...props} />;

export const LongField = (props: Named<TextareaProps>) => <Textarea rows={3} error={useFault(props.name)} {...props} />;

export const Choice = (props: Named<NativeSelectProps>) => <NativeSelect error={useFault(props.name)} {...props} />;

export const Pairs = ({ children }: PropsWithChildren) => (
  <SimpleGrid cols={{ base: 1, xs: 2 }} spacing="sm">
    {children}
  </SimpleGrid>
);

/** Makes a choice start empty, so that nothing clinical is recorded by default. */
export const UNCHOSEN = { value: '', label: '' };
