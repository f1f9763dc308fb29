import { object, pick } from '../json.js';
import type { Kind } from './kind.js';
import { settings, theRealm } from './settings.js';

export const localization: Kind = {
  label: settings.label,
  list: (realm) => theRealm(realm, pick(realm, 'localizationTexts')),
  async update({ fields }, current, { api }) {
    for (const [locale, texts] of Object.entries(object(fields.localizationTexts))) {
      const existing = object(object(current.fields.localizationTexts)[locale]);
      const changed = Object.entries(object(texts)).filter(([key, value]) => value !== existing[key]);
      const written = changed.filter(([, value]) => value !== null);
      if (written.length > 0) await api.call('POST', ['localization', locale], Object.fromEntries(written));
      for (const [key, value] of changed) if (value === null) await api.call('DELETE', ['localization', locale, key]);
    }
  },
};
