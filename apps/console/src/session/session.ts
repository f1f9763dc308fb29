import { createContext, use } from 'react';
import type { Api, PolicyName } from '../api/types';

export interface Session {
  readonly me: Api['Me'];
  readonly demo: boolean;
  readonly can: (policy: PolicyName) => boolean;
}

export const SessionContext = createContext<Session | undefined>(undefined);

export function useSession(): Session {
  const session = use(SessionContext);
  if (!session) throw new Error('There is no session outside the shell.');
  return session;
}
