import { isBlank } from '../difference.js';
import { type Json, object, objects, text, texts } from '../json.js';
import {
  COMPONENT_KINDS,
  isGeneratedKey,
  KEY_PARTS,
  PRIVATE_KEY_PARTS,
  PUBLIC_KEY_PARTS,
} from '../kinds/components.js';
import { type Item, itemsOf, keyOf } from '../kinds/kind.js';
import { type Rule, take } from './rule.js';

/** The keys that a component's provider declares, or undefined if the snapshot does not say. */
function declaredKeys({ source }: Item, live: Json): string[] | undefined {
  const providers = objects(object(live.componentTypes)[text(source.providerType)]);
  const provider = providers.find(({ id }) => id === source.providerId);
  return provider && objects(provider.properties).map(({ name }) => text(name));
}

/** Every provider of user federation has these, though the server's list of its keys leaves them out. */
const COMMON_KEY = /^(enabled|priority|cachePolicy|maxLifespan|eviction.*|.*SyncPeriod|removeInvalidUsersEnabled)$/;

/** The admin API shows, and changes, only the config keys that a component's provider declares. */
export const hiddenConfig: Rule = (realm, context) => {
  const { live = {} } = context;
  for (const kind of COMPONENT_KINDS) {
    for (const item of kind.list(realm)) {
      const config = object(item.source.config);
      for (const [key, value] of Object.entries(config)) {
        if (Array.isArray(value)) config[key] = texts(value).filter((it) => it.trim());
      }
      const current = itemsOf(kind, live).get(item.name);
      if (!current) continue;
      const shown = object(current.source.config);

      // A key pair is known by its public half.
      const halves = Object.keys(PUBLIC_KEY_PARTS).filter((part) => isGeneratedKey(item.source) && config[part]);
      const isSameKey = halves.length > 0 && halves.every((part) => texts(config[part])[0] === texts(shown[part])[0]);
      if (isSameKey) for (const part of PRIVATE_KEY_PARTS) take(config, part);

      const declared = declaredKeys(item, live);
      for (const key of Object.keys(config)) {
        if (!declared || declared.includes(key) || key in shown || COMMON_KEY.test(key)) continue;
        if (isGeneratedKey(item.source) && KEY_PARTS.includes(key)) continue;
        // Keycloak itself puts `keyUse` into a key provider, and then hides it.
        if (isBlank(take(config, key)) || key === 'keyUse') continue;
        context.note(`Keycloak neither shows nor changes config.${key}`, keyOf(kind, item.name));
      }
    }
  }
};
