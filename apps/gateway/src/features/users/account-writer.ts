import { AsyncResource } from 'node:async_hooks';
import { Inject, Injectable } from '@nestjs/common';
import { ACCOUNT_CHANGE } from '../../core/identity/accounts.js';
import { keycloakStatus } from '../../core/identity/keycloak-admin.js';
import { removesLinks, restrictUser } from '../../core/identity/restriction.js';
import { Restrictions } from '../../core/identity/restrictions.js';
import { Broadcast } from '../../platform/database/broadcast.js';
import { Locks } from '../../platform/database/locks.js';
import { ApiError } from '../../platform/errors/api-error.js';
import { LOG, type Log } from '../../platform/observability/log.js';
import { RealmUsers } from './realm-users.js';
import type { StoredUser } from './user.dto.js';

type Attributes = Record<string, string[]>;

export const accountLock = (id: string): string => `account/${id}`;

const without = (values: readonly string[] = [], others: readonly string[] = []) =>
  values.filter((value) => !others.includes(value));

/** The links that `these` has and `those` lacks. */
const linksBeyond = (these: Attributes = {}, those: Attributes = {}) => ({
  patientIds: without(these.fhir_patient_id, those.fhir_patient_id),
  fhirUsers: without(these.fhirUser, those.fhirUser),
});

/** Keycloak will not update this user as they are: the profile is invalid, clashes with another, or is read-only. */
const isRefusal = (error: unknown): error is ApiError =>
  error instanceof ApiError && [400, 409].includes(keycloakStatus(error.cause) ?? error.status);

/**
 * Writes users to Keycloak. What takes access away holds even if Keycloak refuses it: it is kept as a restriction, and
 * offered again whenever the account changes. Callers hold the account's lock.
 */
@Injectable()
export class AccountWriter {
  /** Keycloak accepted these users' restrictions and did not store them. Each further offer would set off the next. */
  private readonly unstorable = new Set<string>();

  constructor(
    @Inject(LOG) private readonly log: Log,
    private readonly keycloak: RealmUsers,
    private readonly locks: Locks,
    private readonly restrictions: Restrictions,
    broadcast: Broadcast,
  ) {
    const onChange = (id?: string) => {
      if (id === undefined) return;
      this.offerAgain(id).catch((error: unknown) => log.warn({ error }, 'Giving Keycloak a kept change failed'));
    };
    // Bound, so that it waits for the lock of the change that it hears of, and is not taken for a part of that change.
    broadcast.subscribe(ACCOUNT_CHANGE, AsyncResource.bind(onChange));
  }

  save(id: string, fields: Partial<StoredUser>): Promise<void> {
    return this.keycloak.call(({ users }) => users.update({ id }, fields));
  }

  /** Once an update has attributes, Keycloak erases the parts of the profile that it lacks. */
  saveProfile(
    { id, username, email, firstName, lastName, attributes }: StoredUser,
    fields: Partial<StoredUser>,
  ): Promise<void> {
    return this.save(id, { username, email, firstName, lastName, attributes, ...fields });
  }

  async deactivate(id: string): Promise<void> {
    try {
      await this.save(id, { enabled: false });
    } catch (error) {
      if (!isRefusal(error)) throw error;
      await this.restrictions.change(id, { deactivated: true });
      this.report(id, error);
    }
  }

  async reactivate(id: string): Promise<void> {
    if (!(await this.stored(id))?.enabled) await this.save(id, { enabled: true });
    await this.restrictions.change(id, { deactivated: false });
  }

  /** Only Keycloak can add a link, so a change that adds one is made there or not at all. */
  async saveLinks(user: StoredUser, attributes: Attributes): Promise<void> {
    const added = linksBeyond(attributes, user.attributes);
    try {
      await this.saveProfile(user, { attributes });
    } catch (error) {
      if (!isRefusal(error) || added.patientIds.length > 0 || added.fhirUsers.length > 0) throw error;
      this.report(user.id, error);
    }
    const unwanted = linksBeyond((await this.stored(user.id))?.attributes, attributes);
    await this.restrictions.change(user.id, {
      removed_patient_ids: unwanted.patientIds,
      removed_fhir_users: unwanted.fhirUsers,
      links_removed_at: new Date(),
    });
  }

  private async offerAgain(id: string): Promise<void> {
    if (this.unstorable.has(id) || !(await this.restrictions.find(id))) return;
    await this.locks.exclusive([accountLock(id)], async () => {
      const restriction = await this.restrictions.find(id);
      const user = restriction && (await this.stored(id));
      if (!restriction || !user) return;
      const { attributes = {} } = restrictUser(user, restriction);
      const state = restriction.deactivated ? { enabled: false } : {};
      try {
        await (removesLinks(restriction) ? this.saveProfile(user, { ...state, attributes }) : this.save(id, state));
      } catch (error) {
        if (isRefusal(error)) return;
        throw error;
      }

      const saved = await this.stored(id);
      if (!saved) return;
      const unwanted = linksBeyond(saved.attributes, attributes);
      await this.restrictions.change(id, {
        deactivated: restriction.deactivated && saved.enabled === true,
        removed_patient_ids: unwanted.patientIds,
        removed_fhir_users: unwanted.fhirUsers,
      });
      if (await this.restrictions.find(id)) this.unstorable.add(id);
    });
  }

  /** As Keycloak has the user, without their restriction. */
  private stored(id: string): Promise<StoredUser | null> {
    return this.keycloak.call(({ users }) => users.findOne({ id })) as Promise<StoredUser | null>;
  }

  private report(userId: string, { details }: ApiError): void {
    this.log.warn(
      { userId, fields: Object.keys(details.errors ?? {}) },
      "Keycloak refuses to update this user, so only the gateway holds the change. Mend the user's profile",
    );
  }
}
