import { readFileSync } from 'node:fs';
import type { Browser, Locator, Page } from 'playwright-core';
import { packagePath } from '#files';

const AXE = readFileSync(packagePath('node_modules/axe-core/axe.min.js'), 'utf8');

export async function settled(page: Page) {
  await page.getByRole('heading', { level: 1 }).waitFor();
  await page.waitForFunction(
    () => !document.querySelector('[aria-label=Loading], [data-loading]') && document.getAnimations().length === 0,
  );
}

/** What axe finds serious or critical, and whether the page is wider than its window. */
export async function flawsOf(page: Page): Promise<string[]> {
  await settled(page);
  if (!(await page.evaluate('Boolean(window.axe)'))) await page.evaluate(AXE);
  return page.evaluate(async () => {
    const { violations } = await window.axe.run({ resultTypes: ['violations'] });
    const found = violations
      .filter(({ impact }) => ['serious', 'critical'].includes(impact))
      .flatMap(({ id, nodes }) =>
        nodes.slice(0, 3).map(({ html, failureSummary }) => `${id}: ${html} ${failureSummary}`),
      );
    return document.documentElement.scrollWidth > innerWidth ? [...found, 'The page scrolls sideways'] : found;
  });
}

/** Someone at the console. `problems` gathers script errors, CSP violations and alert boxes. */
export async function visit(browser: Browser, address: string, { username, password }) {
  const context = await browser.newContext({
    viewport: { width: 1280, height: 800 },
    reducedMotion: 'reduce',
    locale: 'en-US',
  });
  context.setDefaultTimeout(20_000);
  const problems: string[] = [];
  context.on('weberror', (error) => problems.push(error.error().message));
  context.on('console', (message) => /Content.Security.Policy/.test(message.text()) && problems.push(message.text()));
  context.on('dialog', (dialog) => (problems.push(`alert: ${dialog.message()}`), dialog.dismiss()));
  const page = await context.newPage();
  await page.goto(address, { waitUntil: 'commit' });
  await page.fill('#username', username, { timeout: 60_000 });
  await page.fill('#password', password);
  await page.click('#kc-login');
  await page.getByRole('navigation').waitFor();

  const dialog = page.getByRole('dialog');
  const press = (name: string, within: Page | Locator = page) =>
    within.getByRole('button', { name, exact: true }).click();
  return {
    page,
    problems,
    dialog,
    press,
    see: (text: string | RegExp, within: Page | Locator = page) => within.getByText(text).first().waitFor(),
    row: (hasText: string) => page.getByRole('row').filter({ hasText }),
    sections: () => page.getByRole('navigation').getByRole('link').allTextContents(),
    /** As a link within the console would, with no new sign-in. */
    async go(path: string) {
      await page.evaluate(async (to) => {
        for (const step of ['/nowhere', to]) {
          history.pushState(null, '', `/console${step}`);
          await new Promise(requestAnimationFrame);
        }
      }, path);
      await page.getByRole('heading', { name: 'Not available' }).waitFor({ state: 'detached' });
      await settled(page);
    },
    async fill(fields: Record<string, string>) {
      for (const [label, value] of Object.entries(fields)) {
        const field = dialog.getByLabel(new RegExp(`^${label}`));
        await ((await field.evaluate(({ tagName }) => tagName)) === 'SELECT'
          ? field.selectOption(value)
          : field.fill(value));
      }
    },
    async finish(name: string) {
      await press(name, dialog);
      await dialog.waitFor({ state: 'detached' });
    },
    async confirm(name: string, within: Page | Locator = page) {
      await press(name, within);
      await press(name, dialog);
      await dialog.waitFor({ state: 'detached' });
    },
    async opens(action: () => Promise<unknown>) {
      const [tab] = await Promise.all([context.waitForEvent('page'), action()]);
      return tab;
    },
    async downloads(action: () => Promise<unknown>) {
      const [file] = await Promise.all([page.waitForEvent('download'), action()]);
      return { name: file.suggestedFilename(), text: readFileSync(await file.path(), 'utf8') };
    },
  };
}
