import { Inject, Injectable } from '@nestjs/common';
import { AuditTrail } from '../../audit/audit-trail.js';
import { Broadcast } from '../../database/broadcast.js';
import { Accounts } from '../../identity/accounts.js';
import { SETTINGS, type Settings } from '../../settings/settings.js';
import { Apps } from '../apps/apps.js';
import { Grants } from '../grants/grants.js';
import { SmartIdentities } from '../grants/smart-identities.js';
import { LaunchHandles } from '../launch/launch-handles.js';
import { Records } from '../store/records.js';
import { Secrets } from '../store/secrets.js';
import { Introspection } from './introspection.js';
import { OAuthErrors } from './oauth-error.js';

/** What oidc-provider's hooks work with. They are plain functions, loaded with the library on first use. */
@Injectable()
export class ProviderParts {
  constructor(
    @Inject(SETTINGS) readonly settings: Settings,
    readonly apps: Apps,
    readonly grants: Grants,
    readonly records: Records,
    readonly handles: LaunchHandles,
    readonly identities: SmartIdentities,
    readonly accounts: Accounts,
    readonly introspection: Introspection,
    readonly secrets: Secrets,
    readonly errors: OAuthErrors,
    readonly broadcast: Broadcast,
    readonly audit: AuditTrail,
  ) {}
}
