import { tenantsFromGroups } from './tenant.js';

test.each([
  ['/tenants/north-2', true],
  [`/tenants/${'a'.repeat(63)}`, true],
  [`/tenants/${'a'.repeat(64)}`, false],
  ['/tenants/North', false],
  ['/tenants/north_2', false],
  ['/tenants/metadata', false],
  ['/tenants/north/ward', false],
  ['/other/tenants/north', false],
])('the group %s is a tenant: %s', (path, isTenant) => {
  expect(tenantsFromGroups([path])).toEqual(isTenant ? [path.slice('/tenants/'.length)] : []);
});
