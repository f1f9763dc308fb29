import { Inject, Injectable } from '@nestjs/common';
import { ApiError } from '../../platform/errors/api-error.js';
import { SETTINGS, type Settings } from '../../platform/settings/settings.js';
import { RealmUsers } from './realm-users.js';
import type { StoredUser } from './user.dto.js';

type Action = 'VERIFY_EMAIL' | 'UPDATE_PASSWORD' | 'CONFIGURE_TOTP';

export function requireMailable({ enabled, email }: StoredUser): void {
  if (!enabled) throw new ApiError(409, 'This user is deactivated. Reactivate them first.');
  if (!email) throw new ApiError(409, 'This user has no e-mail address.');
}

/** Has Keycloak mail a link that leads the user through some actions, and then back to the front end. */
@Injectable()
export class ActionMail {
  constructor(
    @Inject(SETTINGS) private readonly settings: Settings,
    private readonly keycloak: RealmUsers,
  ) {}

  send(id: string, ...actions: Action[]): Promise<void> {
    const [clientId] = this.settings.access.firstPartyClients;
    const fail = (fix: string) => (cause: unknown) => {
      throw new ApiError(503, `Keycloak could not send the e-mail. ${fix}`, { cause });
    };
    return this.keycloak.call(({ users }) => users.executeActionsEmail({ id, actions, clientId }), {
      400: fail('Check that the realm has the first client of CHARTGATE_FIRST_PARTY_CLIENTS, and the required action.'),
      500: fail("Check the realm's SMTP settings, and that the mail server is up and accepts the address."),
    });
  }
}
