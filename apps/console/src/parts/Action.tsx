import { Button, Group, Modal, Stack, Text, type ButtonProps } from '@mantine/core';
import { useDisclosure } from '@mantine/hooks';
import { ErrorNote } from './Note';
import { useToast } from './Toasts';
import { useAction } from './use-action';

interface Props extends ButtonProps {
  readonly label: string;
  readonly run: () => Promise<unknown>;
  readonly done?: string;
  /** What will happen. With it, the action asks first. */
  readonly warning?: string;
}

export function Action({ label, run, done, warning, ...button }: Props) {
  const [asking, { open, close }] = useDisclosure();
  const { mutate, reset, isPending, error } = useAction(run, done);
  const toast = useToast();
  const begin = () => {
    reset();
    if (warning) open();
    else mutate(undefined, { onError: (failure) => toast({ error: failure }) });
  };
  return (
    <>
      <Button variant="default" size="xs" flex="none" loading={isPending && !asking} onClick={begin} {...button}>
        {label}
      </Button>
      {warning && (
        <Modal opened={asking} onClose={close} title={`${label}?`}>
          <Stack>
            <Text size="sm">{warning}</Text>
            <ErrorNote error={error} />
            <Group justify="flex-end">
              <Button variant="default" onClick={close} data-autofocus>
                Go back
              </Button>
              <Button color="red" loading={isPending} onClick={() => mutate(undefined, { onSuccess: close })}>
                {label}
              </Button>
            </Group>
          </Stack>
        </Modal>
      )}
    </>
  );
}
