import { plainToInstance } from 'class-transformer';
import { validateSync } from 'class-validator';
import { isTenantAlias } from '#access';
import { InputError } from '#files';
import { KeycloakAdmin } from '../../core/identity/keycloak-admin.js';
import { loadPolicy } from '../../core/identity/policy-file.js';
import type { Settings } from '../../platform/settings/settings.js';
import { ActionMail } from './action-mail.js';
import { RealmUsers } from './realm-users.js';
import { undoOnFailure } from './undo.js';
import { UserRoles } from './user-roles.js';
import { CreateUser } from './user.dto.js';

export interface Administrator {
  email: string;
  firstName: string;
  lastName: string;
  tenant?: string;
}

function check({ tenant, ...person }: Administrator, tenancy: boolean): CreateUser {
  if (!tenancy && tenant !== undefined) throw new InputError('CHARTGATE_TENANCY is off, so leave out --tenant.');
  if (tenancy && !isTenantAlias(tenant ?? ''))
    throw new InputError(
      'Give --tenant an alias of up to 63 lower-case letters, digits and hyphens, other than "metadata".',
    );
  const user = plainToInstance(CreateUser, { ...person, roles: [] });
  const faults = validateSync(user).flatMap(({ constraints = {} }) => Object.values(constraints));
  if (faults.length > 0) throw new InputError(`${faults.join('; ')}.`);
  return user;
}

async function ensureTenant(keycloak: RealmUsers, alias: string): Promise<void> {
  const found = await keycloak.call(({ groups }) => groups.find({ search: 'tenants', exact: true }));
  const id = found.find(({ path }) => path === '/tenants')?.id;
  if (!id) throw new InputError('The realm has no group "tenants". Run `chartgate realm apply`.');
  await keycloak.call<unknown>(({ groups }) => groups.createChildGroup({ id }, { name: alias }), {
    409: () => 'exists',
  });
}

/** For a tenant that has nobody to invite them. It acts as the service account, so only Keycloak's events record it. */
export async function inviteAdministrator(settings: Settings, administrator: Administrator): Promise<void> {
  const { email, firstName, lastName } = check(administrator, settings.access.tenancy);
  const { tenant } = administrator;
  const policy = loadPolicy(settings.access.policyFile);
  const [role] = policy.policies.CanManageUsers.roles;
  if (!role) throw new InputError('No role of the policy file holds CanManageUsers.');

  const keycloak = new RealmUsers(new KeycloakAdmin(settings));
  const userRoles = new UserRoles(policy, keycloak);
  const roles = (await userRoles.assignable()).filter(({ name }) => name === role);
  if (roles.length === 0) throw new InputError(`The realm has no role ${role}. Run \`chartgate realm apply\`.`);

  if (tenant) await ensureTenant(keycloak, tenant);
  const groups = tenant ? [`/tenants/${tenant}`] : [];
  const { id } = await keycloak.call(({ users }) =>
    users.create({ username: email, email, firstName, lastName, groups, enabled: true }),
  );
  await undoOnFailure(
    async () => {
      await userRoles.add(id, roles);
      await new ActionMail(settings, keycloak).send(id, 'VERIFY_EMAIL', 'UPDATE_PASSWORD');
    },
    () => keycloak.call(({ users }) => users.del({ id })),
    `The user ${id} remains: delete them in Keycloak's console, and try again.`,
  );
}
