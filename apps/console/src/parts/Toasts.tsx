import { Affix, CloseButton, Group, Paper } from '@mantine/core';
import { createContext, use, useEffect, useState, type PropsWithChildren } from 'react';
import { ErrorNote, Note } from './Note';

type Toast = { done: string } | { error: unknown };

const ToastContext = createContext<(toast: Toast) => void>(() => undefined);

export const useToast = () => use(ToastContext);

/** Tells how an action ended. An error stays until it is closed, so that its request id can be copied. */
export function Toasts({ children }: PropsWithChildren) {
  const [toast, setToast] = useState<Toast>();
  useEffect(() => {
    if (!toast || 'error' in toast) return;
    const timer = setTimeout(() => setToast(undefined), 5000);
    return () => clearTimeout(timer);
  }, [toast]);
  return (
    <ToastContext value={setToast}>
      {children}
      <Affix position={{ bottom: 16, right: 16 }} maw="min(28rem, 90vw)" zIndex={400} role="status">
        {toast && (
          <Paper withBorder shadow="md" p={6}>
            <Group wrap="nowrap" gap={6}>
              {'done' in toast ? <Note tone="good">{toast.done}</Note> : <ErrorNote error={toast.error} />}
              <CloseButton aria-label="Dismiss" onClick={() => setToast(undefined)} />
            </Group>
          </Paper>
        )}
      </Affix>
    </ToastContext>
  );
}
