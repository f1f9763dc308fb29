import type { Identity } from '#access';
import type { Origin } from '../caller/caller.js';

// What the core needs to know of apps. SMART provides these.

/** A JWT has dots. */
export const isOpaqueToken = (token: string): boolean => /^[\w-]{43}$/.test(token);

/** The opaque tokens that the gateway issues to apps. */
export abstract class AppTokens {
  abstract authenticate(token: string): Promise<Identity>;
}

export type UserRevocationCause = 'account-deactivated' | 'sessions-ended';

/** The approvals that users have given to apps. */
export abstract class AppApprovals {
  abstract revokeAllOf(userId: string, cause: UserRevocationCause, origin: Origin): Promise<void>;
}

export abstract class CurrentIdentities {
  /** For a background job: the identity with which it began, of any kind of token, as it stands now. */
  abstract current(earlier: Identity): Promise<Identity | undefined>;
}
