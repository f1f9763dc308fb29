import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { readDefinition } from '#realm';
import { afterSuite, keycloakAdmin, tempFolder, unique } from '../support/index.js';

const folder = tempFolder();

/** The name of a realm that does not exist yet, and is deleted when the test file ends. */
export function scratchRealm() {
  const realm = unique('scratch');
  afterSuite(async () => {
    const admin = keycloakAdmin();
    if (await admin.realms.findOne({ realm })) await admin.realms.del({ realm });
  });
  return realm;
}

export function realmFile(content: object | Buffer) {
  const file = join(folder, `${unique('realm')}.json`);
  writeFileSync(file, Buffer.isBuffer(content) ? content : JSON.stringify(content, null, 2));
  return file;
}

export const fixture = (...path: string[]) => join(import.meta.dirname, 'fixtures', ...path);

export const define = (content: object, env = {}, withUsers = false) =>
  readDefinition([realmFile(content)], { env, withUsers });

export const summary = ({ changes }) => changes.map(({ action, kind, name }) => `${action} ${kind} ${name}`);

/** Reading a realm is a POST, and the check of a file is a PUT that cannot be parsed. Neither changes anything. */
export const isWrite = ({ method, url, body }) =>
  method !== 'GET' && !/\/token$|\/partial-export/.test(url) && !body.includes('chartgateDryRun');
