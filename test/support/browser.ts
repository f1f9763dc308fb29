import { existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { afterSuite } from './after-suite.js';
import { needTool } from './outside-tools.js';
import { packagedChromium } from './packaged-chromium.js';

const NAMES = ['chromium', 'chromium-browser', 'google-chrome', 'google-chrome-stable'];

function installedChromium() {
  const onPath = NAMES.flatMap((name) => (process.env.PATH ?? '').split(delimiter).map((folder) => join(folder, name)));
  const places = [process.env.CHROME_BIN, ...onPath, '/Applications/Google Chrome.app/Contents/MacOS/Google Chrome'];
  const executablePath = places.find((place) => place && existsSync(place));
  return executablePath ? { executablePath } : undefined;
}

/** A headless browser, closed when the test file ends: by default the machine's own, or else the one from npm. */
export async function launchBrowser(which = installedChromium()) {
  const { chromium } = await import('playwright-core');
  // Playwright already turns off background networking, updates and sync.
  const args = ['--disable-gpu', '--disable-quic'];
  const browser = await chromium.launch({ ...(which ?? (await packagedChromium())), args });
  afterSuite(() => browser.close());
  return browser;
}

/** Whether the Chromium from npm opens a page on this system. */
export async function packagedChromiumRuns(): Promise<boolean> {
  try {
    const browser = await launchBrowser(await packagedChromium());
    await browser.newPage();
    await browser.close();
    return true;
  } catch (error) {
    process.stderr.write(`The Chromium from npm does not run here. ${error.message.split('\n')[0]}\n`);
    return false;
  }
}

export async function needBrowser() {
  const present = installedChromium() !== undefined || (await packagedChromiumRuns());
  return needTool('Chromium or Chrome (on the PATH, or named in CHROME_BIN)', present);
}
