import { isObject } from '#fhir';
import { userIdIn } from './change-feed.js';
import type { AdminEvent } from './event.dto.js';

/** No groups and no attributes: a user who is or was in another tenant has that tenant's there. */
const USER_FIELDS = ['id', 'username', 'email', 'firstName', 'lastName', 'enabled', 'emailVerified', 'requiredActions'];

/** Whether an event is about one of a tenant's users, and not about their place in some other group. */
export function concernsTenant(
  { resourcePath = '' }: AdminEvent,
  members: ReadonlySet<string>,
  groupId?: string,
): boolean {
  const [, group] = /^users\/[^/]+\/groups\/([^/]+)/.exec(resourcePath) ?? [];
  return (
    members.has(userIdIn(resourcePath) ?? '') && (group === undefined || groupId === undefined || group === groupId)
  );
}

function userFieldsOf(representation: string): string | undefined {
  try {
    const user: unknown = JSON.parse(representation);
    return isObject(user) ? JSON.stringify(user, USER_FIELDS) : undefined;
  } catch {
    return undefined;
  }
}

/** The event with only as much of its representation as is known to be safe for a tenant's administrator. */
export function withSafeRepresentation({ representation, ...event }: AdminEvent): AdminEvent {
  if (['REALM_ROLE_MAPPING', 'GROUP_MEMBERSHIP'].includes(event.resourceType ?? ''))
    return { ...event, representation };
  return {
    ...event,
    representation: event.resourceType === 'USER' && representation ? userFieldsOf(representation) : undefined,
  };
}
