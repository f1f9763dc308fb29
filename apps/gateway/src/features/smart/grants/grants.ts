import { Injectable } from '@nestjs/common';
import type { Selectable } from 'kysely';
import type { Actor } from '../../../core/audit/audit-facts.js';
import { AuditTrail } from '../../../core/audit/audit-trail.js';
import type { Origin } from '../../../core/caller/caller.js';
import type { Account } from '../../../core/identity/account.js';
import type { AppApprovals, UserRevocationCause } from '../../../core/identity/app-access.js';
import { Broadcast } from '../../../platform/database/broadcast.js';
import { Database } from '../../../platform/database/database.js';
import type { LaunchContext } from '../fields/launch-context.js';
import { SMART_CHANGE } from '../store/changes.js';
import { inSeconds } from '../store/records.js';
import type { SmartTables } from '../store/smart.tables.js';

export type Grant = Selectable<SmartTables['smart_grants']>;

export interface Approval {
  readonly clientId: string;
  readonly account: Account;
  readonly tenant: string;
  readonly audience: string;
  readonly scopes: string[];
  readonly context: LaunchContext;
  readonly seconds: number;
  readonly sessionId?: string;
  readonly fhirUser?: string;
}

export type RevocationCause = 'user' | 'app' | 'replay' | UserRevocationCause;

export const isLive = ({ revoked_at, expires_at }: Grant): boolean => !revoked_at && expires_at > new Date();

export const actorOf = (grant: Grant, origin: Origin): Actor => ({
  origin,
  principal: {
    id: grant.user_id,
    username: grant.username,
    clientId: grant.client_id,
    roles: grant.roles,
    tenants: [grant.tenant],
    patientIds: grant.patient_ids,
  },
});

/** What every audit record about a grant says of it. */
export const aboutGrant = ({ id, client_id, context }: Grant) => ({
  category: 'auth' as const,
  resources: [`App/${client_id}`, `Grant/${id}`],
  patients: context.patient ? [context.patient] : [],
});

/** Users' approvals, one for each launch. Every code and token hangs on one, and ends with it. */
@Injectable()
export class Grants implements AppApprovals {
  constructor(
    private readonly db: Database,
    private readonly broadcast: Broadcast,
    private readonly audit: AuditTrail,
  ) {}

  create({ account, ...approval }: Approval): Promise<Grant> {
    return this.db
      .insertInto('smart_grants')
      .values({
        client_id: approval.clientId,
        tenant: approval.tenant,
        user_id: account.id,
        username: account.username,
        roles: [...account.roles],
        patient_ids: [...account.patientIds],
        session_id: approval.sessionId,
        audience: approval.audience,
        scopes: approval.scopes,
        context: JSON.stringify(approval.context),
        account_fhir_user: account.fhirUser,
        fhir_user: approval.fhirUser,
        expires_at: inSeconds(approval.seconds),
      })
      .returningAll()
      .executeTakeFirstOrThrow();
  }

  /** Live or not. */
  find(id: string): Promise<Grant | undefined> {
    return this.db.selectFrom('smart_grants').selectAll().where('id', '=', id).executeTakeFirst();
  }

  /** A user's live grants, newest first, each with its app's metadata. */
  ofUser(userId: string) {
    return this.db
      .selectFrom('smart_grants as grant')
      .innerJoin('smart_apps as app', 'app.client_id', 'grant.client_id')
      .selectAll('grant')
      .select('app.metadata')
      .where('user_id', '=', userId)
      .where('revoked_at', 'is', null)
      .where('expires_at', '>', new Date())
      .orderBy('grant.created_at', 'desc')
      .execute();
  }

  /** Revokes first and records after: a trail that cannot be written must not keep a token alive. */
  async revoke(id: string, cause: RevocationCause, origin: Origin): Promise<void> {
    const grant = await this.db
      .updateTable('smart_grants')
      .set({ revoked_at: new Date() })
      .where('id', '=', id)
      .where('revoked_at', 'is', null)
      .returningAll()
      .executeTakeFirst();
    if (!grant) return;
    await this.broadcast.publish(SMART_CHANGE, id);
    await this.audit.record(actorOf(grant, origin), {
      ...aboutGrant(grant),
      action: 'D',
      interaction: 'smart-revoke',
      outcome: 'allowed',
      rule: 'Revocation',
      details: { cause },
    });
  }

  async revokeAllOf(userId: string, cause: UserRevocationCause, origin: Origin): Promise<void> {
    await Promise.all((await this.ofUser(userId)).map(({ id }) => this.revoke(id, cause, origin)));
  }
}
