import { Button, Text } from '@mantine/core';
import type { PropsWithChildren } from 'react';
import { Failure } from '../api/failure';

export type Tone = 'good' | 'warn' | 'bad' | 'plain';

export const Note = ({ tone = 'plain', children }: PropsWithChildren<{ tone?: Tone }>) => (
  <div className="note" data-tone={tone} role={tone === 'bad' ? 'alert' : undefined}>
    {children}
  </div>
);

export function ErrorNote({ error, retry }: { error: unknown; retry?: () => unknown }) {
  if (!error) return null;
  return (
    <Note tone="bad">
      {error instanceof Error ? error.message : 'Something went wrong.'}
      {error instanceof Failure && error.requestId && (
        <Text size="xs" c="dimmed">
          Request id: {error.requestId}
        </Text>
      )}
      {retry && (
        <Button display="block" mt="xs" size="xs" variant="default" onClick={() => void retry()}>
          Try again
        </Button>
      )}
    </Note>
  );
}
