import { Box, Container } from '@mantine/core';
import { QueryClient, QueryClientProvider } from '@tanstack/react-query';
import type { ReactNode } from 'react';
import { Brand } from '../look/Brand';
import { mount } from '../look/mount';
import { ErrorNote } from '../parts/Note';
import { Page } from '../parts/Page';
import { Launched } from './Launched';
import { authorize, connect } from './smart-client';

const cache = new QueryClient({ defaultOptions: { queries: { retry: false, staleTime: Infinity } } });

const show = (title: string, content: ReactNode) =>
  mount(
    <QueryClientProvider client={cache}>
      <Box component="header" className="banner" px="md" py={11}>
        <Brand name="Sample app" />
      </Box>
      <Container component="main" py="lg">
        <Page title={title}>{content}</Page>
      </Container>
    </QueryClientProvider>,
  );

const query = new URLSearchParams(location.search);
const started = query.has('launch')
  ? authorize(query)
  : connect(query).then((client) => show('Launched', <Launched client={client} />));
started.catch((error: unknown) => show('The launch failed', <ErrorNote error={error} />));
