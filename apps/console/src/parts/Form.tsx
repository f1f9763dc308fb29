import { Button, Group, Modal, Stack, type ButtonProps } from '@mantine/core';
import { useDisclosure } from '@mantine/hooks';
import { createContext, use, type PropsWithChildren } from 'react';
import { Failure } from '../api/failure';
import { ErrorNote } from './Note';
import { useAction } from './use-action';

interface Props<T> extends PropsWithChildren {
  readonly submit: string;
  /** `values` has each named field as text. The gateway checks them, and takes an empty one as absent. */
  readonly send: (values: T, form: FormData) => Promise<unknown>;
  readonly done?: string;
  readonly onClose?: () => void;
}

const Faults = createContext<Failure['fields']>({});

/** What the server said of a field. */
export const useFault = (name: string) => use(Faults)[name]?.join('. ');

export const allOf = (form: FormData, name: string) => form.getAll(name).filter((value) => typeof value === 'string');

export function Form<T>({ submit, send, done, onClose, children }: Props<T>) {
  const { mutate, isPending, error } = useAction((form: FormData) => send(Object.fromEntries(form) as T, form), done);
  return (
    <form
      autoComplete="off"
      onSubmit={(event) => {
        event.preventDefault();
        if (!isPending) mutate(new FormData(event.currentTarget), { onSuccess: onClose });
      }}
    >
      <Stack gap="sm">
        <Faults value={error instanceof Failure ? error.fields : {}}>{children}</Faults>
        <ErrorNote error={error} />
        <Group justify="flex-end" mt={4}>
          {onClose && (
            <Button variant="default" onClick={onClose}>
              Cancel
            </Button>
          )}
          <Button type="submit" loading={isPending}>
            {submit}
          </Button>
        </Group>
      </Stack>
    </form>
  );
}

export function FormDialog<T>({
  title,
  label = title,
  button,
  ...form
}: Props<T> & { title: string; label?: string; button?: ButtonProps }) {
  const [opened, { open, close }] = useDisclosure();
  return (
    <>
      <Button flex="none" onClick={open} {...button}>
        {label}
      </Button>
      <Modal opened={opened} onClose={close} title={title} size="lg">
        <Form {...form} onClose={close} />
      </Modal>
    </>
  );
}

export const MINOR = { variant: 'default', size: 'xs' };
