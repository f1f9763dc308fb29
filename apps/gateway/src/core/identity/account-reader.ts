import { Inject, Injectable } from '@nestjs/common';
import { DEFAULT_TENANT, tenantsFromGroups } from '#access';
import { isId, parseReference } from '#fhir';
import { TOKEN_OPTIONS, type TokenOptions } from '#nest-auth';
import { ApiError } from '../../platform/errors/api-error.js';
import type { Account } from './account.js';
import { KeycloakAdmin, keycloakStatus } from './keycloak-admin.js';
import { restrictUser } from './restriction.js';
import { Restrictions } from './restrictions.js';

const GROUP_PAGE = 500;

/** Asks Keycloak for the truth about one user, and lays over it what Keycloak has refused to store. */
@Injectable()
export class AccountReader {
  constructor(
    @Inject(TOKEN_OPTIONS) private readonly options: TokenOptions,
    private readonly keycloak: KeycloakAdmin,
    private readonly restrictions: Restrictions,
  ) {}

  /** Gives `undefined` for a user who no longer exists. */
  async read(id: string): Promise<Account | undefined> {
    const restriction = await this.restrictions.find(id);
    try {
      const [stored, roles, tenants, sessions, offlineSessionIds] = await Promise.all([
        this.keycloak.call(({ users }) => users.findOne({ id })),
        this.roles(id),
        this.options.tenancy ? this.tenants(id) : [DEFAULT_TENANT],
        this.keycloak.call(({ users }) => users.listSessions({ id })),
        this.offlineSessions(id),
      ]);
      if (!stored) return undefined;
      const user = restrictUser(stored, restriction);
      const attributes = (user.attributes ?? {}) as Record<string, string[] | undefined>;
      return {
        id,
        username: user.username ?? id,
        enabled: user.enabled === true,
        notBefore: user.notBefore ?? 0,
        roles: this.options.roles.filter((role) => roles.includes(role)),
        tenants,
        patientIds: attributes.fhir_patient_id?.filter(isId) ?? [],
        fhirUser: parseReference(attributes.fhirUser?.[0])?.key,
        sessionIds: new Set(sessions.flatMap((session) => session.id ?? [])),
        offlineSessionIds: new Set(offlineSessionIds),
        restriction,
      };
    } catch (error) {
      if (keycloakStatus(error) === 404) return undefined;
      throw error instanceof ApiError
        ? error
        : new ApiError(503, 'Keycloak failed to give the state of your account.', { cause: error });
    }
  }

  private async roles(id: string): Promise<(string | undefined)[]> {
    const ofClient = async (clientId: string) => {
      const [client] = await this.keycloak.call(({ clients }) => clients.find({ clientId }));
      const clientUniqueId = client?.id;
      return clientUniqueId
        ? this.keycloak.call(({ users }) => users.listCompositeClientRoleMappings({ id, clientUniqueId }))
        : [];
    };
    const lists = await Promise.all([
      this.keycloak.call(({ users }) => users.listCompositeRealmRoleMappings({ id })),
      ...(this.options.roleClients ?? []).map(ofClient),
    ]);
    return lists.flat().map(({ name }) => name);
  }

  private async tenants(id: string): Promise<string[]> {
    const paths: string[] = [];
    for (let first = 0; first === paths.length; first += GROUP_PAGE) {
      const page = await this.keycloak.call(({ users }) => users.listGroups({ id, first, max: GROUP_PAGE }));
      paths.push(...page.map(({ path }) => path ?? ''));
    }
    return tenantsFromGroups(paths);
  }

  /** Keycloak lists offline sessions only by client, and names those clients only among the user's consents. */
  private async offlineSessions(id: string): Promise<string[]> {
    const consents = (await this.keycloak.call(({ users }) => users.listConsents({ id }))) as {
      additionalGrants?: { client: string }[];
    }[];
    const clients = consents.flatMap(({ additionalGrants = [] }) => additionalGrants.map(({ client }) => client));
    const lists = await Promise.all(
      clients.map((clientId) => this.keycloak.call(({ users }) => users.listOfflineSessions({ id, clientId }))),
    );
    return lists.flat().flatMap((session) => session.id ?? []);
  }
}
