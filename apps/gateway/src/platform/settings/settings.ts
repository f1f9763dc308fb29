import type { generalSettings } from './general.settings.js';
import type { httpSettings } from './http.settings.js';
import type { jobSettings } from './jobs.settings.js';
import type { replicaSettings } from './replica.settings.js';
import type { ValuesOf } from './setting.js';

/** The platform's own settings. The list of groups, at the top, adds the others to this. */
export interface Settings {
  readonly general: ValuesOf<typeof generalSettings>;
  readonly http: ValuesOf<typeof httpSettings> & { readonly publicUrl: string };
  readonly replicas: ValuesOf<typeof replicaSettings>;
  readonly jobs: ValuesOf<typeof jobSettings>;
}

/** The injection token of {@link Settings}. */
export const SETTINGS = Symbol('Settings');
