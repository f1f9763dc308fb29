import { REFRESH_SCOPES } from '../scopes.js';

const [HOUR, DAY] = [3600, 86_400];

export interface Duration {
  readonly key: string;
  readonly label: string;
  readonly seconds: number;
  /** The scope by which the app renews its access meanwhile. */
  readonly needs?: string;
}

/** The last that is on offer is the one that the app asked for, and is ticked at first. */
const DURATIONS: readonly Duration[] = [
  { key: 'hour', label: 'One hour', seconds: HOUR },
  { key: 'session', label: 'While I stay signed in, up to a day', seconds: DAY, needs: 'online_access' },
  { key: 'day', label: 'One day', seconds: DAY, needs: 'offline_access' },
  { key: 'month', label: '30 days', seconds: 30 * DAY, needs: 'offline_access' },
  { key: 'year', label: 'One year', seconds: 365 * DAY, needs: 'offline_access' },
  { key: 'open', label: 'Until I take it back', seconds: 100 * 365 * DAY, needs: 'offline_access' },
];

export const durationsFor = (scopes: readonly string[]): Duration[] =>
  DURATIONS.filter(({ needs }) => !needs || scopes.includes(needs));

/** Offline access includes online access. */
export const lasting = (scopes: readonly string[], { needs }: Duration): string[] =>
  scopes.filter((scope) => !REFRESH_SCOPES.includes(scope) || scope === needs || needs === 'offline_access');
