// `chartgate/nest`. Whatever is exported here is a promise to other people's code.
export type { PolicyName } from '../../access/src/policy-names.js';
export { ChartgateGuard } from './chartgate.guard.js';
export { ChartgateModule, type ChartgateAsyncOptions } from './chartgate.module.js';
export { CurrentUser, Public, RequirePolicy, SignedIn } from './decorators.js';
export type { ChartgateOptions } from './options.js';
export type { ChartgateUser } from './user.js';
