export { RealmUsers } from './realm-users.js';
export { TenantMembers } from './tenant-members.js';
export { UsersModule } from './users.module.js';
