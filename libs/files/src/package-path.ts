import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';

const require = createRequire(import.meta.url);
const manifest = require.resolve('chartgate/package.json');

export const packageVersion = (require(manifest) as { version: string }).version;

/** The path of a file that ships with Chartgate, the same from source, from `dist/` and once installed. */
export function packagePath(...segments: string[]): string {
  return join(dirname(manifest), ...segments);
}
