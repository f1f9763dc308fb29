import { existsSync, globSync, readFileSync } from 'node:fs';
import { dirname, relative, resolve } from 'node:path';
import { packagePath } from '#files';

const MAX_LINE = 120;
const README = packagePath('README.md');
const pages = [README, ...globSync('docs/**/*.md', { cwd: packagePath() }).map((page) => packagePath(page))];

const read = (page: string) => readFileSync(page, 'utf8');
const withoutCodeBlocks = (text: string) => text.replace(/^ *```.*?^ *```$/gms, '');

/** The anchors that GitHub gives a page's headings. */
const anchorsOf = (page: string) =>
  [...withoutCodeBlocks(read(page)).matchAll(/^#+ (.*)$/gm)].map(([, heading]) =>
    heading
      .toLowerCase()
      .replace(/[^\p{L}\p{N} _-]/gu, '')
      .replaceAll(' ', '-'),
  );

function relativeLinks(page: string, text = read(page)) {
  return [...withoutCodeBlocks(text).matchAll(/\]\((?![a-z]+:)([^)\s]+)\)/g)].map(([, link]) => {
    const [path, anchor] = link.split('#');
    return { link, anchor, file: path ? resolve(dirname(page), path) : page };
  });
}

const brokenLinks = (page: string, text?: string) =>
  relativeLinks(page, text)
    .filter(({ file, anchor }) => !existsSync(file) || (anchor !== undefined && !anchorsOf(file).includes(anchor)))
    .map(({ link }) => link);

test('a link to a missing file or heading counts as broken', () => {
  const text = '[a](LICENSE) [b](absent.md) [c](#chartgate) [d](README.md#absent) [e](https://example.org/absent)';
  expect(brokenLinks(README, text)).toEqual(['absent.md', 'README.md#absent']);
});

test('the README links to every page', () => {
  const linked = relativeLinks(README).map(({ file }) => file);
  expect(pages.filter((page) => page !== README && !linked.includes(page))).toEqual([]);
});

describe.each(pages.map((page) => [relative(packagePath(), page), page]))('%s', (_, page) => {
  test('has no broken link or anchor', () => expect(brokenLinks(page)).toEqual([]));

  // `npx prettier --write --prose-wrap always PAGE` wraps prose. A table that is too wide must become a list.
  test(`has no line over ${MAX_LINE} characters`, () => {
    const lines = read(page).split('\n');
    expect(lines.filter((line) => line.length > MAX_LINE)).toEqual([]);
  });
});
