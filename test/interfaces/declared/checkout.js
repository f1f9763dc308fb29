import { createRequire } from 'node:module';
import { join, resolve } from 'node:path';
import { pathToFileURL } from 'node:url';

/** The built checkout that is being read: the argument of print.js. */
const root = resolve(process.argv[2]);

export const pathIn = (...parts) => join(root, ...parts);

/** Imports a package, or one of package.json's `imports`, as the checkout's own code would get it. */
export function load(name) {
  const file = createRequire(pathIn('package.json')).resolve(name);
  return import(pathToFileURL(file));
}
