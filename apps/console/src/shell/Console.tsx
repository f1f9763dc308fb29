import { useWindowEvent } from '@mantine/hooks';
import { QueryClient, QueryClientProvider } from '@tanstack/react-query';
import { useState } from 'react';
import { Router } from 'wouter';
import { navigate } from 'wouter/use-browser-location';
import { useApi } from '../api/client';
import type { Api, PolicyName } from '../api/types';
import { Toasts } from '../parts/Toasts';
import { SessionContext } from '../session/session';
import { SESSION_ENDED } from '../api/sign-in';
import { chooseTenant } from '../api/tenant';
import { Screens } from './Screens';
import { Shell } from './Shell';
import { Stopped } from './Stopped';

// Each read of a chart is an audit record, so nothing is read again unasked.
const createCache = () =>
  new QueryClient({
    defaultOptions: {
      queries: { retry: false, refetchOnWindowFocus: false, networkMode: 'always' },
      mutations: { networkMode: 'always' },
    },
  });

export function Console({ demo, first }: { demo: boolean; first: Api['Me'] }) {
  // A cache for each tenant, so that one's rows never show under another's name.
  const [{ tenant, cache }, setPlace] = useState(() => ({ tenant: chooseTenant(first.tenants), cache: createCache() }));
  const [ended, setEnded] = useState(false);
  useWindowEvent(SESSION_ENDED, () => setEnded(true));
  const { data: me = first } = useApi('get', '/api/me', {}, { initialData: first, staleTime: Infinity }, cache);
  if (ended) return <Stopped title="Your session has ended" />;

  const can = (policy: PolicyName) => me.policies.includes(policy);
  const switchTo = (wanted: string) => {
    navigate('/console/');
    setPlace({ tenant: chooseTenant(me.tenants, wanted), cache: createCache() });
  };
  return (
    <QueryClientProvider client={cache}>
      <SessionContext value={{ me, demo, can }}>
        <Router base="/console">
          <Toasts>
            <Shell tenant={tenant} onTenant={switchTo}>
              <Screens key={tenant} />
            </Shell>
          </Toasts>
        </Router>
      </SessionContext>
    </QueryClientProvider>
  );
}
