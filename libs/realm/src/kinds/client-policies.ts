import { differences } from '../difference.js';
import { object, objects, pick } from '../json.js';
import type { Kind } from './kind.js';
import { settings, theRealm } from './settings.js';

const LISTS = { clientProfiles: 'profiles', clientPolicies: 'policies' };

/** Both lists are exact, and go in one write, since a policy must never name a profile that is not there. */
export const clientPolicies: Kind = {
  label: settings.label,
  list(realm) {
    const given = Object.entries(LISTS).filter(([field]) => field in realm);
    const fields = given.map(([field, list]) => [field, { [list]: objects(object(realm[field])[list]) }] as const);
    return theRealm(realm, Object.fromEntries(fields));
  },
  compare: ({ fields }, current) => [
    ...differences(fields, pick(current?.fields ?? {}, ...Object.keys(fields)), { exact: true }),
  ],
  update: ({ fields }, _current, { api }) => api.merge([], fields),
};
