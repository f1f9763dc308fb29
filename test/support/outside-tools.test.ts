import { jest } from '@jest/globals';
import { launchBrowser, packagedChromiumRuns } from './browser.js';
import { needTool, runs } from './outside-tools.js';
import { packagedChromium } from './packaged-chromium.js';

const REQUIRED = { CHARTGATE_TEST_REQUIRE_TOOLS: 'on' };

test('a program counts only if it is installed and succeeds', () => {
  expect(runs(process.execPath, '--version')).toBe(true);
  expect(runs(process.execPath, '--eval', 'process.exit(1)')).toBe(false);
  expect(runs('no-such-program')).toBe(false);
});

test('tests run with their tool, and without it are skipped aloud', () => {
  const write = jest.spyOn(process.stderr, 'write').mockReturnValue(true);
  try {
    expect(needTool('a loom', true, {})).toEqual({ present: true, describe, test });
    expect(write).not.toHaveBeenCalled();
    expect(needTool('a loom', false, {})).toEqual({ present: false, describe: describe.skip, test: test.skip });
    expect(write).toHaveBeenCalledWith(expect.stringContaining('Skipping the tests that need a loom'));
  } finally {
    write.mockRestore();
  }
});

test('where tools are required, a missing one fails', () => {
  expect(needTool('a loom', true, REQUIRED).present).toBe(true);
  expect(() => needTool('a loom', false, REQUIRED)).toThrow('need a loom');
});

// A machine with a browser of its own would otherwise never try it.
const packaged = needTool('the Chromium from npm', await packagedChromiumRuns());

packaged.test('the Chromium from npm lays out text, and keeps origins apart', async () => {
  const page = await (await launchBrowser(await packagedChromium())).newPage();
  await page.setContent('<span>Some text</span><iframe src="data:text/html,other"></iframe>');
  expect((await page.getByText('Some text').boundingBox()).width).toBeGreaterThan(20);
  await expect(page.evaluate('frames[0].document.body')).rejects.toThrow('cross-origin');
});
