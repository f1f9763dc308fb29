import { Inject, Injectable } from '@nestjs/common';
import { AuditTrail } from '../../../core/audit/audit-trail.js';
import { Accounts } from '../../../core/identity/accounts.js';
import { Broadcast } from '../../../platform/database/broadcast.js';
import { SETTINGS, type Settings } from '../../../platform/settings/settings.js';
import { Apps } from '../apps/apps.js';
import { Grants } from '../grants/grants.js';
import { LaunchHandles } from '../grants/launch-handles.js';
import { SmartIdentities } from '../grants/smart-identities.js';
import { Records } from '../store/records.js';
import { Secrets } from '../store/secrets.js';
import { OAuthErrors } from '../web/oauth-error.js';
import { Introspection } from './introspection.js';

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
