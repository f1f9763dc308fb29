import { Button, Container, Paper, Stack, Title } from '@mantine/core';
import { ErrorNote } from '../parts/Note';

export const Stopped = ({ title, error }: { title: string; error?: unknown }) => (
  <Container component="main" size="xs" py="xl">
    <Paper withBorder p="xl">
      <Stack align="flex-start">
        <Title>{title}</Title>
        <ErrorNote error={error} />
        <Button onClick={() => location.reload()}>Sign in again</Button>
      </Stack>
    </Paper>
  </Container>
);
