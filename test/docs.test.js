import { cpSync, existsSync, mkdirSync, readdirSync, symlinkSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { describe, expect, it } from 'vitest';
import * as library from '../dist/index.js';
import { succeed } from './support/commands.js';
import { expectTranscript, recipe, transcript, withCommands } from './support/docs.js';
import { DRIVER, EXAMPLE, exampleResults } from './support/example.js';
import { read, readJson, ROOT, scratch, writeFiles } from './support/files.js';
import { needTools } from './support/needs.js';

const PAGES = [
  'README.md',
  'example/README.md',
  ...readdirSync(join(ROOT, 'docs'))
    .filter((name) => name.endsWith('.md'))
    .map((name) => `docs/${name}`),
];

const anchorsOf = (file) =>
  [...read(file).matchAll(/^#+ (.*)/gm)].map((match) =>
    match[1]
      .toLowerCase()
      .replace(/[^\w -]/g, '')
      .replaceAll(' ', '-'),
  );

/** What a clone has after `npm start`, as far as the docs' examples use it. */
async function afterStart() {
  const cwd = scratch();
  for (const name of ['demo', 'node_modules']) mkdirSync(join(cwd, name));
  symlinkSync(EXAMPLE, join(cwd, 'example'));
  symlinkSync(await exampleResults(), join(cwd, 'demo/results'));
  symlinkSync(ROOT, join(cwd, 'node_modules/kernel-cov'));
  return cwd;
}

/** The example's trees and results, where the driver's check for too many stalls is an uncommitted change. */
async function exampleWithChange() {
  const cwd = scratch();
  const linux = join(cwd, 'linux');
  const file = `${DRIVER}/fan_core.c`;
  const changed = read(EXAMPLE, 'linux', file);
  cpSync(join(EXAMPLE, 'linux'), linux, { recursive: true });
  writeFiles(linux, { [file]: changed.replace(/.*> STALL_LIMIT.*\n.*\n/, '') });
  await succeed('git', ['init', '-q'], { cwd: linux });
  await succeed('git', ['add', '.'], { cwd: linux });
  writeFiles(linux, { [file]: changed });
  cpSync(join(EXAMPLE, 'build'), join(cwd, 'build'), { recursive: true });
  symlinkSync(await exampleResults(), join(cwd, 'results'));
  return cwd;
}

it("the README's commands print what is shown", async (context) => {
  needTools(context, 'bash', 'git');
  await expectTranscript(transcript(read(ROOT, 'README.md')), { cwd: await exampleWithChange() });
});

it('every link leads to a page and a heading, and the README to every page', () => {
  const links = PAGES.flatMap((page) =>
    [...read(ROOT, page).matchAll(/\]\((?!https:)([^)#]*)(?:#([^)]*))?\)/g)].map(([, path, anchor]) => ({
      page,
      anchor,
      file: path ? join(ROOT, dirname(page), path) : join(ROOT, page),
    })),
  );
  expect(
    links.filter(({ file, anchor }) => !existsSync(file) || (anchor && !anchorsOf(file).includes(anchor))),
  ).toEqual([]);
  for (const page of PAGES.filter((each) => each.startsWith('docs/')))
    expect(read(ROOT, 'README.md')).toContain(`(${page})`);
});

/** The words that a newcomer cannot guess. */
const JARGON = ['note', 'counter', 'capture', 'hook', 'archive', 'tracefile', 'stamp', 'arc', 'gcov', 'lcov', 'IGT'];
const CODE_AND_HEADINGS = /^```[^]*?^```$|^(?: {4}|#).*|`[^`\n]*`/gm;
const LINKS_TO_OTHER_PAGES = /\[[^\]]*\]\((?![^)]*glossary)[^)]*\)/g;

it.for(PAGES.filter((page) => page !== 'docs/glossary.md'))(
  '%s links jargon to the glossary, or defines it in bold, at its first use',
  (page) => {
    const prose = read(ROOT, page).replace(CODE_AND_HEADINGS, '').replace(LINKS_TO_OTHER_PAGES, '');
    const withOpeningMark = (word) => new RegExp(`(\\[|\\*\\*)?(?<![\\w-])${word}s?\\b`, 'i');
    const firstUses = JARGON.flatMap((word) => prose.match(withOpeningMark(word))?.[0] ?? []);
    expect(firstUses.filter((use) => /^\w/.test(use))).toEqual([]);
  },
);

describe('the architecture page', () => {
  const page = read(ROOT, 'docs/architecture.md');
  const packages = readdirSync(join(ROOT, 'packages'));
  const codeIn = (text) => [...text.matchAll(/`([^`]+)`/g)].map(([, code]) => code);

  /** The body of the table whose header starts so, as rows of cells. */
  function table(header) {
    const [lines] = page.slice(page.indexOf(header)).split('\n\n');
    const [_header, _rule, ...rows] = lines.split('\n');
    return rows.map((row) => row.split('|').slice(1, -1));
  }

  it('says which packages each one imports', () => {
    const shown = table('| Package | May import').map(([name, imports]) => [codeIn(name)[0], codeIn(imports).sort()]);
    const declared = packages
      .filter((name) => name !== 'core')
      .map((name) => {
        const dependencies = Object.keys(readJson(ROOT, 'packages', name, 'package.json').dependencies);
        return [name, packages.filter((each) => each !== 'core' && dependencies.includes(`@kernel-cov/${each}`))];
      });
    expect(Object.fromEntries(shown)).toEqual(Object.fromEntries(declared));
  });

  it('names only files and folders that exist', () => {
    let owner;
    const ofPackages = table('| Package | In `src/`').flatMap(([name, paths]) => {
      owner = codeIn(name)[0] ?? owner;
      return codeIn(paths).map((path) => `${owner}/${path}`);
    });
    const toWrite = table('| To add |').flatMap(([, steps]) => codeIn(steps).filter((code) => /[./]/.test(code)));
    const fromRoot = (path) => path.replace(new RegExp(`^(${packages.join('|')})/`), 'packages/$1/src/');
    expect([...ofPackages, ...toWrite].filter((path) => !existsSync(join(ROOT, fromRoot(path))))).toEqual([]);
  });
});

it.each(Object.keys(readJson(ROOT, 'package.json').bin))(
  '%s has every flag that a documented command line gives it',
  async (command) => {
    const lines = PAGES.flatMap(
      (page) => read(ROOT, page).match(new RegExp(`(?<!script | -c )${command} [^\`|#\\n]*`, 'g')) ?? [],
    );
    const flags = lines.flatMap((line) => line.match(/(?<= )--?[a-zA-Z][\w-]*/g) ?? []);
    const offered = (await succeed(command, ['--help'])).stdout.match(/--?[a-zA-Z][\w-]*/g);
    expect(flags.length).toBeGreaterThan(0);
    expect(flags.filter((flag) => !offered.includes(flag))).toEqual([]);
  },
);

it.for([
  ['drivers/hwmon/fan', true],
  ['**/fan', true],
  ['*.c', true],
  ['fan', false],
  ['hwmon/fan', false],
])('the glob %s matches a driver as the page on filters says: %s', async ([glob, matches]) => {
  const names = ['drivers/hwmon/fan/core.c', 'include/linux/list.h'];
  const cwd = scratch({ 'a.info': names.map((name) => `SF:/linux/${name}\nDA:1,1\nend_of_record\n`).join('') });
  const { stdout } = await succeed('cov-info', ['a.info', '--exclude', glob, '--format', 'lcov'], { cwd });
  expect(stdout.includes('core.c')).toBe(!matches);
});

it("the test plan's commands run, and print the table that is shown", async (context) => {
  needTools(context, 'sh');
  const options = withCommands({ cwd: await afterStart() });
  await succeed('sh', ['-ec', recipe('docs/testplan.md', '--show-subtests')], options);
  const { stdout } = await succeed('sh', ['-ec', recipe('docs/testplan.md', '--coverage')], options);
  expect(read(ROOT, 'docs/testplan.md')).toContain(stdout.replace(/^(?=.)/gm, '    '));
});

it("the library's example runs, and its page names every export", async () => {
  const cwd = writeFiles(await afterStart(), { 'use.mjs': recipe('docs/library.md', 'readCoverage') });
  expect((await succeed(process.execPath, ['use.mjs'], { cwd })).stdout).toMatch(/^\{ hit: \d+, total: \d+ \}\n$/);
  expect(read(cwd, 'demo/coverage.xml')).toContain('fan_core.c');
  expect(Object.keys(library).filter((name) => !read(ROOT, 'docs/library.md').includes(`\`${name}\``))).toEqual([]);
});
