import { objects, text } from '../json.js';
import type { Item, Kind } from './kind.js';

const actionRoute = (item: Item) => ['authentication', 'required-actions', item.name];

export const requiredActions: Kind = {
  label: 'required action',
  section: 'requiredActions',
  list: (realm) =>
    objects(realm.requiredActions).map((action) => ({
      name: text(action.alias),
      fields: action,
      source: action,
      permanent: true,
    })),
  async create(item, { api }) {
    const { providerId = item.name, name = item.name } = item.fields;
    await api.call('POST', ['authentication', 'register-required-action'], { providerId, name });
    await api.merge(actionRoute(item), item.fields);
  },
  update: (item, _current, { api }) => api.merge(actionRoute(item), item.fields),
};
