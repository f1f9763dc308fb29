import { existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { afterSuite } from './after-suite.js';

const NAMES = ['chromium', 'chromium-browser', 'google-chrome', 'google-chrome-stable'];

function findChromium(): string {
  const onPath = NAMES.flatMap((name) => (process.env.PATH ?? '').split(delimiter).map((folder) => join(folder, name)));
  const places = [process.env.CHROME_BIN, ...onPath, '/Applications/Google Chrome.app/Contents/MacOS/Google Chrome'];
  const found = places.find((place) => place && existsSync(place));
  if (!found) throw new Error('This test needs Chromium or Chrome: put it on the PATH, or name it in CHROME_BIN.');
  return found;
}

/** A headless browser, closed when the test file ends. */
export async function launchBrowser() {
  const { chromium } = await import('playwright-core');
  // Playwright already turns off background networking, updates and sync.
  const browser = await chromium.launch({ executablePath: findChromium(), args: ['--disable-gpu', '--disable-quic'] });
  afterSuite(() => browser.close());
  return browser;
}
