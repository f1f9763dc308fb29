import { Injectable } from '@nestjs/common';
import type { Caller } from '../../core/caller/caller.js';
import { ApiError } from '../../platform/errors/api-error.js';
import { AccountChanges, userEntry } from './account-changes.js';
import { AccountWriter } from './account-writer.js';
import { ActionMail, requireMailable } from './action-mail.js';
import { FhirLinks } from './fhir-links.js';
import { RealmUsers } from './realm-users.js';
import { undoOnFailure } from './undo.js';
import { UserDirectory } from './user-directory.js';
import { UserRoles } from './user-roles.js';
import { UserSessions } from './user-sessions.js';
import { type FhirIdentity, type Role, toRole, type UpdateUser, type User } from './user.dto.js';

const MFA = 'CONFIGURE_TOTP';

/** What an administrator can do to an existing account. */
@Injectable()
export class UserAdministration {
  constructor(
    private readonly changes: AccountChanges,
    private readonly directory: UserDirectory,
    private readonly keycloak: RealmUsers,
    private readonly links: FhirLinks,
    private readonly mail: ActionMail,
    private readonly roles: UserRoles,
    private readonly sessions: UserSessions,
    private readonly writer: AccountWriter,
  ) {}

  update(caller: Caller, id: string, { firstName, lastName, email }: UpdateUser): Promise<User> {
    const fields = { ...(firstName && { firstName }), ...(lastName && { lastName }), ...(email && { email }) };
    return this.changes.make(caller, id, userEntry('user-update', 'U', fields), async (user) => {
      const moved = email && email.toLowerCase() !== user.email;
      await this.writer.saveProfile(user, { ...fields, ...(moved && { emailVerified: false }) });
      return this.directory.read(caller.principal.tenant, id);
    });
  }

  replaceRoles(caller: Caller, id: string, names: string[]): Promise<Role[]> {
    return this.changes.make(caller, id, userEntry('user-roles', 'U', { roles: names.join(',') }), async () =>
      (await this.roles.replace(caller.principal, id, names)).map(toRole),
    );
  }

  link(caller: Caller, id: string, identity: FhirIdentity): Promise<User> {
    const { fhirUser, patientIds } = identity;
    const details = {
      ...(fhirUser !== undefined && { fhirUser: fhirUser ?? '' }),
      ...(patientIds !== undefined && { patientIds: patientIds?.join(',') ?? '' }),
    };
    return this.changes.make(caller, id, userEntry('user-fhir-identity', 'U', details), async (user) => {
      const attributes = await this.links.attributesFor(caller, user, identity);
      await this.writer.saveLinks(user, attributes);
      const saved = await this.directory.read(caller.principal.tenant, id);
      this.links.requireStored(attributes, saved);
      return saved;
    });
  }

  deactivate(caller: Caller, id: string): Promise<void> {
    return this.changes.make(caller, id, userEntry('user-deactivate', 'U'), async () => {
      if (id === caller.principal.id)
        throw new ApiError(409, 'You cannot deactivate yourself. Another administrator can.');
      // Not undone if the sessions then fail to end: the gateway refuses a deactivated account's tokens regardless.
      await this.writer.deactivate(id);
      await this.sessions.end(id, 'account-deactivated', caller.origin);
    });
  }

  reactivate(caller: Caller, id: string): Promise<void> {
    return this.changes.make(caller, id, userEntry('user-reactivate', 'U'), async ({ enabled }) => {
      // Keycloak's console leaves the sessions of a user whom it disables, and their tokens must not come back to life.
      if (!enabled) await this.sessions.end(id, 'account-deactivated', caller.origin);
      await this.keycloak.call(({ attackDetection }) => attackDetection.del({ id }));
      await this.writer.reactivate(id);
    });
  }

  sendPasswordReset(caller: Caller, id: string): Promise<void> {
    return this.changes.make(caller, id, userEntry('user-password-reset', 'E'), async (user) => {
      requireMailable(user);
      await this.mail.send(id, 'UPDATE_PASSWORD');
    });
  }

  requireMfa(caller: Caller, id: string): Promise<void> {
    return this.changes.make(caller, id, userEntry('user-require-mfa', 'U'), async (user) => {
      requireMailable(user);
      const { requiredActions = [] } = user;
      await this.writer.save(id, { requiredActions: [...new Set([...requiredActions, MFA])] });
      await undoOnFailure(
        () => this.mail.send(id, MFA),
        () => this.writer.save(id, { requiredActions }),
        'The user must still set up MFA at their next sign-in.',
      );
    });
  }

  endSessions(caller: Caller, id: string): Promise<void> {
    return this.changes.make(caller, id, userEntry('user-end-sessions', 'D'), () =>
      this.sessions.end(id, 'sessions-ended', caller.origin),
    );
  }
}
