const KEY = 'chartgate.tenant';

let current: string | undefined;

export const currentTenant = (): string | undefined => current;

/** Takes the wanted tenant, or else this tab's last one, if it is still among the user's. */
export function chooseTenant(tenants: readonly string[], wanted = sessionStorage.getItem(KEY)): string | undefined {
  current = tenants.find((tenant) => tenant === wanted) ?? tenants[0];
  if (current) sessionStorage.setItem(KEY, current);
  return current;
}
