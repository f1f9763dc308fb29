import type { components } from './schema.generated';

export type Api = components['schemas'];
export type PolicyName = Api['Me']['policies'][number];
