import { execFile } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { packagePath } from '#files';
import { cached, cacheFolder } from '../../libs/local-stack/src/cache.js';

const PACKAGE = packagePath('node_modules', '@sparticuz', 'chromium');
const ARCHIVES = ['chromium.br', 'swiftshader.tar.br', 'fonts.tar.br', 'al2023.tar.br'];

/** The package unpacks only into the temporary folder, so it is run in a process that has another. */
async function unpack(folder: string) {
  const script = `
    import { inflate } from '@sparticuz/chromium';
    await Promise.all(process.argv.slice(1).map(inflate));`;
  const archives = ARCHIVES.map((name) => join(PACKAGE, 'bin', name));
  const options = { cwd: packagePath(), env: { TMPDIR: folder } };
  await promisify(execFile)(process.execPath, ['--input-type=module', '--eval', script, ...archives], options);
  // The package's own list names only the folders of AWS Lambda.
  const fonts = '<dir prefix="relative">fonts</dir><cachedir prefix="xdg">fontconfig</cachedir>';
  writeFileSync(join(folder, 'fonts.conf'), `<fontconfig>${fonts}</fontconfig>`);
}

/**
 * Playwright's options for the Chromium of `@sparticuz/chromium`, with the libraries and fonts that it ships. The flags
 * that the package suggests are left out: they turn off the same-origin policy, which the tests rely on.
 */
export async function packagedChromium() {
  if (process.platform !== 'linux' || process.arch !== 'x64') throw new Error('It is built for Linux on x86-64.');
  const { version } = JSON.parse(readFileSync(join(PACKAGE, 'package.json'), 'utf8'));
  const use = { cache: cacheFolder(process.env), signal: new AbortController().signal, report: () => {} };
  const folder = await cached(use, `chromium-${version}`, unpack);
  return {
    executablePath: join(folder, 'chromium'),
    env: {
      ...process.env,
      LD_LIBRARY_PATH: join(folder, 'al2023', 'lib'),
      FONTCONFIG_FILE: join(folder, 'fonts.conf'),
    },
  };
}
