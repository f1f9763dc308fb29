import { InputError } from '#files';
import { DEMO_CLIENT, REALM } from '../describe-stack.js';
import { connectAdmin } from '../keycloak-access.js';
import type { StackInfo } from '../stack-info.js';

/** Keeps the demo's published passwords and real accounts apart, on servers that have no home to remember which. */
export async function requireRealmMode(keycloak: StackInfo['keycloak'], demo: boolean, realm = REALM): Promise<void> {
  const admin = connectAdmin(keycloak);
  if (!(await admin.realms.findOne({ realm }))) return;
  const isDemo = (await admin.clients.find({ realm, clientId: DEMO_CLIENT })).length > 0;
  if (isDemo && !demo) {
    throw new InputError(
      `The realm ${realm} holds demo accounts with a published password. Start from empty databases, or set CHARTGATE_DEMO=on.`,
    );
  }
  if (demo && !isDemo && (await admin.users.count({ realm })) > 0) {
    throw new InputError(
      `The realm ${realm} has users of your own, so it gets no demo accounts. Set CHARTGATE_DEMO=off.`,
    );
  }
}
