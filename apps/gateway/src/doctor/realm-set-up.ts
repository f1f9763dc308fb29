import type KeycloakAdminClient from '@keycloak/keycloak-admin-client';
import { isTenantAlias, type Policy } from '#access';
import { KeycloakAdmin, keycloakStatus } from '../core/identity/keycloak-admin.js';
import { ApiError } from '../platform/errors/api-error.js';
import type { Settings } from '../platform/settings/settings.js';
import { fail, type Finding, ok, skip, warn } from './finding.js';

const LINKS = ['fhirUser', 'fhir_patient_id'];
const APPLY = '`chartgate realm apply` does this.';

/** Checks of the realm, made as the gateway's service account. None of them writes. */
export class RealmSetUp {
  private readonly keycloak: KeycloakAdmin;
  private readonly realm: string;

  constructor(
    private readonly settings: Settings,
    private readonly policy: Policy,
  ) {
    this.keycloak = new KeycloakAdmin(settings);
    this.realm = settings.keycloak.realm;
  }

  /** Tries each right, since a role can be held and still be missing from the client's scope. */
  async rights(): Promise<Finding> {
    const { realm } = this;
    const probes: Record<string, (client: KeycloakAdminClient) => Promise<unknown>> = {
      'view-users': async (client) => (await this.anyUser(client))?.id,
      'manage-users': async (client) => (await this.anyUser(client))?.access?.manage,
      'view-clients': async ({ clients }) => (await clients.find({ clientId: 'realm-management' })).length,
      'view-events': ({ realms }) => realms.findEvents({ realm, max: 1 }),
      'view-realm': ({ roles }) => roles.findOneByName({ name: 'offline_access' }).then(() => true),
    };
    const missing: string[] = [];
    for (const [role, probe] of Object.entries(probes)) {
      const granted = await this.keycloak.call(probe).catch((error: unknown) => {
        if (!(error instanceof ApiError) || keycloakStatus(error.cause) !== 403) throw error;
      });
      if (!granted) missing.push(role);
    }
    const { clientId } = this.settings.keycloak;
    return missing.length === 0
      ? ok('The service account may manage users and read events, roles and clients.')
      : fail(
          `The service account lacks ${missing.join(', ')}.`,
          `Give ${clientId} these roles of realm-management, under "Service account roles" and in its dedicated scope. ${APPLY}`,
        );
  }

  async audience(): Promise<Finding> {
    const { audience } = this.settings.keycloak;
    const userId = (await this.keycloak.call((client) => this.anyUser(client)))?.id ?? '';
    for (const { clientId, id } of await this.firstPartyClients()) {
      if (!id)
        return fail(
          `The realm has no client ${clientId}.`,
          'List the clients of your front ends in CHARTGATE_FIRST_PARTY_CLIENTS.',
        );
      const token = (await this.keycloak.call(({ clients }) =>
        clients.evaluateGenerateAccessToken({ id, userId, scope: 'openid', audience: '' }),
      )) as { aud?: string | string[] };
      if ([token.aud].flat().includes(audience)) continue;
      return fail(
        `Access tokens of ${clientId} lack the audience ${audience}.`,
        `Give ${clientId} an Audience mapper for ${audience}, or set CHARTGATE_AUDIENCE to the audience that its tokens have.`,
      );
    }
    return ok(`First-party access tokens have the audience ${audience}.`);
  }

  async claims(): Promise<Finding> {
    const { tenancy, roleClients } = this.settings.access;
    const needed = [...(roleClients?.length ? [] : ['realm_access.roles']), ...(tenancy ? ['groups'] : []), ...LINKS];
    const clients = (await this.firstPartyClients()).flatMap(({ clientId, id }) => (id ? [{ clientId, id }] : []));
    if (clients.length === 0) return skip('There is no first-party client.');
    for (const { clientId, id } of clients) {
      const mapped = await this.claimsOf(id);
      const missing = needed.filter((claim) => !mapped.includes(claim));
      if (missing.length === 0) continue;
      // Without the two links, staff can still work.
      return (missing.every((claim) => LINKS.includes(claim)) ? warn : fail)(
        `Access tokens of ${clientId} lack the claims ${missing.join(', ')}.`,
        `Give ${clientId} the default client scopes roles and fhirhub-identity (groups must be full paths). ${APPLY}`,
      );
    }
    return ok(`First-party access tokens can carry ${needed.join(', ')}.`);
  }

  async roles(): Promise<Finding> {
    const missing: string[] = [];
    for (const name of this.policy.roles) {
      if (!(await this.keycloak.call(({ roles }) => roles.findOneByName({ name })))) missing.push(name);
    }
    if (missing.length === 0) return ok("The realm has all of the policy's roles.");
    const fatal = missing.length === this.policy.roles.length && !this.settings.access.roleClients?.length;
    return (fatal ? fail : warn)(
      `The realm lacks the roles ${missing.join(', ')}.`,
      'Create them, or name your own roles in a copy of policy.yaml (CHARTGATE_POLICY_FILE).',
    );
  }

  async userProfile(): Promise<Finding> {
    const profile = await this.keycloak.call(({ users }) => users.getProfile());
    const unmanaged: string = profile.unmanagedAttributePolicy ?? '';
    const editorsOf = (name: string) => {
      const declared = profile.attributes?.find((attribute) => attribute.name === name);
      return declared
        ? (declared.permissions?.edit ?? [])
        : ({ ENABLED: ['admin', 'user'], ADMIN_EDIT: ['admin'] }[unmanaged] ?? []);
    };
    const fix = `Declare ${LINKS.join(' and ')} in the user profile, for administrators alone to edit. ${APPLY}`;
    const open = LINKS.filter((name) => editorsOf(name).includes('user'));
    if (open.length > 0) return fail(`Users can set their own ${open.join(' and ')}, and so pose as anyone.`, fix);
    const closed = LINKS.filter((name) => !editorsOf(name).includes('admin'));
    return closed.length > 0
      ? warn(`Nobody can set ${closed.join(' or ')}.`, fix)
      : ok('Only administrators can link an account to FHIR resources.');
  }

  async tenants(): Promise<Finding> {
    if (!this.settings.access.tenancy) return ok('Tenancy is off: the realm is one tenant.');
    const top = await this.keycloak.call(({ groups }) => groups.find({ search: 'tenants', exact: true }));
    const parentId = top.find(({ name }) => name === 'tenants')?.id;
    const groups = parentId
      ? await this.keycloak.call(({ groups }) => groups.listSubGroups({ parentId, max: -1, briefRepresentation: true }))
      : [];
    const names = groups.map(({ name = '' }) => name);
    const unusable = names.filter((name) => !isTenantAlias(name));
    if (unusable.length > 0)
      return warn(
        `These groups under /tenants are not tenants: ${unusable.join(', ')}.`,
        'Rename them, with lower-case letters, digits and hyphens only.',
      );
    return names.length > 0
      ? ok(`The realm has ${names.length} ${names.length === 1 ? 'tenant' : 'tenants'}.`)
      : warn(
          'The realm has no tenant, so every request for data is refused.',
          'Put your users in a group /tenants/<alias>, or set CHARTGATE_TENANCY=off to front an untagged FHIR server.',
        );
  }

  async events(): Promise<Finding> {
    const { eventsEnabled, adminEventsEnabled } = await this.keycloak.call(({ realms }) =>
      realms.getConfigEvents({ realm: this.realm }),
    );
    return eventsEnabled && adminEventsEnabled
      ? ok('User and admin events are saved.')
      : warn(
          'Keycloak does not save both user and admin events, so /api/audit lacks them and searching many users is slow.',
          `Switch both on under Realm settings, Events. ${APPLY}`,
        );
  }

  async mail(): Promise<Finding> {
    const realm = await this.keycloak.call(({ realms }) => realms.findOne({ realm: this.realm }));
    return realm?.smtpServer?.host
      ? ok('The realm names a mail server.')
      : warn(
          'The realm has no mail server, so invitations and password resets fail.',
          'Set one under Realm settings, Email, or by CHARTGATE_SMTP_HOST and `chartgate realm apply`.',
        );
  }

  /** With a filter, Keycloak lists service accounts too, so there is always one. */
  private async anyUser({ users }: KeycloakAdminClient) {
    const [user] = await users.find({ enabled: true, max: 1 });
    return user;
  }

  private firstPartyClients() {
    return Promise.all(
      this.settings.access.firstPartyClients.map(async (clientId) => {
        const [client] = await this.keycloak.call(({ clients }) => clients.find({ clientId }));
        return { clientId, id: client?.id };
      }),
    );
  }

  private async claimsOf(id: string): Promise<unknown[]> {
    const { own, scopes } = await this.keycloak.call(async ({ clients }) => ({
      own: await clients.listProtocolMappers({ id }),
      scopes: await clients.listDefaultClientScopes({ id }),
    }));
    const shared = await Promise.all(
      scopes.map(({ id = '' }) => this.keycloak.call(({ clientScopes }) => clientScopes.listProtocolMappers({ id }))),
    );
    return [own, ...shared]
      .flat()
      .filter(({ config }) => config?.['access.token.claim'] === 'true' && config['full.path'] !== 'false')
      .map(({ config }): unknown => config?.['claim.name']);
  }
}
