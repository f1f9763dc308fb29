import { Injectable } from '@nestjs/common';
import type { Origin } from '../../../core/caller/caller.js';
import { cardOf } from '../apps/apps.js';
import { Grants } from '../grants/grants.js';
import type { ConnectedApp } from './connected-app.dto.js';

/** A user's own approvals, app by app. */
@Injectable()
export class ConnectedApps {
  constructor(private readonly grants: Grants) {}

  async list(userId: string): Promise<ConnectedApp[]> {
    const apps = new Map<string, ConnectedApp>();
    for (const grant of await this.grants.ofUser(userId)) {
      const app = apps.get(grant.client_id) ?? { ...cardOf(grant), grants: [] };
      apps.set(grant.client_id, app);
      app.grants.push({
        id: grant.id,
        tenant: grant.tenant,
        patient: grant.context.patient ?? null,
        scopes: grant.scopes,
        createdAt: grant.created_at.toISOString(),
        expiresAt: grant.expires_at.toISOString(),
      });
    }
    return [...apps.values()];
  }

  /** Ends one approval of an app, or all of them. Gives false if there was none. */
  async revoke(userId: string, origin: Origin, clientId: string, grantId?: string): Promise<boolean> {
    const all = await this.grants.ofUser(userId);
    const named = all.filter(({ id, client_id }) => client_id === clientId && (grantId ?? id) === id);
    await Promise.all(named.map(({ id }) => this.grants.revoke(id, 'user', origin)));
    return named.length > 0;
  }
}
