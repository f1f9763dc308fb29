import { Module } from '@nestjs/common';
import { AccountChanges } from './account-changes.js';
import { AccountWriter } from './account-writer.js';
import { ActionMail } from './action-mail.js';
import { ChangeFeed } from './change-feed.js';
import { EventsController } from './events.controller.js';
import { FhirLinks } from './fhir-links.js';
import { Invitations } from './invitations.js';
import { KeycloakEvents } from './keycloak-events.js';
import { RealmUsers } from './realm-users.js';
import { TenantMembers } from './tenant-members.js';
import { UserAdministration } from './user-administration.js';
import { UserDirectory } from './user-directory.js';
import { UserIndex } from './user-index.js';
import { UserRoles } from './user-roles.js';
import { UserSessions } from './user-sessions.js';
import { UsersController } from './users.controller.js';

@Module({
  controllers: [UsersController, EventsController],
  providers: [
    AccountChanges,
    AccountWriter,
    ActionMail,
    ChangeFeed,
    FhirLinks,
    Invitations,
    KeycloakEvents,
    RealmUsers,
    TenantMembers,
    UserAdministration,
    UserDirectory,
    UserIndex,
    UserRoles,
    UserSessions,
  ],
  exports: [RealmUsers, TenantMembers],
})
export class UsersModule {}
