import { Group, Paper, Stack, Text, Title } from '@mantine/core';
import { useDocumentTitle } from '@mantine/hooks';
import { useEffect, useRef, type PropsWithChildren, type ReactNode } from 'react';

type Props = PropsWithChildren<{ title: string; about?: ReactNode; actions?: ReactNode }>;

const Heading = ({ about, actions, children }: Omit<Props, 'title'>) => (
  <Group justify="space-between" align="flex-start" gap="xs">
    <div style={{ flex: '1 1 16rem', minWidth: 0 }}>
      {children}
      {about && (
        <Text component="div" size="sm" c="dimmed">
          {about}
        </Text>
      )}
    </div>
    {actions && <Group gap="xs">{actions}</Group>}
  </Group>
);

/** @param kind Stands in for a title that names a person, which must stay out of the browser's history. */
export function Page({ title, kind = title, children, ...rest }: Props & { kind?: string }) {
  const heading = useRef<HTMLHeadingElement>(null);
  useDocumentTitle(`${kind} · Chartgate`);
  useEffect(() => heading.current?.focus(), []);
  return (
    <Stack>
      <Heading {...rest}>
        <Title ref={heading} tabIndex={-1} style={{ scrollMarginTop: '6rem' }}>
          {title}
        </Title>
      </Heading>
      {children}
    </Stack>
  );
}

export const Panel = ({ title, children, ...rest }: Partial<Props>) => (
  <Paper withBorder p="md" miw={0}>
    <Stack gap="sm">
      {title && (
        <Heading {...rest}>
          <Title order={2}>{title}</Title>
        </Heading>
      )}
      {children}
    </Stack>
  </Paper>
);
