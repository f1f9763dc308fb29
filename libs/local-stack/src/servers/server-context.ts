import type { CacheUse } from '../cache.js';
import type { HomeState } from '../home.js';
import type { Ports } from '../ports.js';
import type { Supervisor } from '../processes/supervisor.js';

export interface ServerContext extends CacheUse, HomeState {
  home: string;
  ports: Ports;
  supervisor: Supervisor;
}
