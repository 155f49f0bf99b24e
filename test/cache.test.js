import * as fs from 'node:fs';
import { join } from 'node:path';
import { setTimeout } from 'node:timers/promises';
import { expect, it } from 'vitest';
import { succeed } from './support/commands.js';
import { read, scratch } from './support/files.js';
import { needTools } from './support/needs.js';

/** Smaller builds, and files changed more lately, are not cached. */
const OBJECTS = 20;
const SETTLED_MS = 2100;

const sourceOf = (index) =>
  `int f${index}(int x)\n{\n\tif (x > ${index})\n\t\treturn 1; /* ...............*/\n\treturn 0;\n}\n`;

/** A build that was captured once, so that the cache has it. */
async function cachedBuild(context) {
  needTools(context, 'gcc');
  const indexes = Array.from({ length: OBJECTS }, (_, index) => index);
  const sources = Object.fromEntries(indexes.map((index) => [`f${index}.c`, sourceOf(index)]));
  const tree = scratch({
    ...sources,
    'main.c': `int main(int n)\n{\n${indexes.map((index) => `\tf${index}(n);\n`).join('')}}\n`,
  });
  const gcc = (...args) => succeed('gcc', ['--coverage', '-w', ...args], { cwd: tree });
  await gcc('-c', ...Object.keys(sources), 'main.c');
  const runProgram = async (...args) => {
    await gcc(...fs.readdirSync(tree).filter((name) => name.endsWith('.o')));
    await succeed('./a.out', args, { cwd: tree });
  };
  await runProgram();
  const cache = join(scratch(), 'cache');
  const capture = async (directory = cache) => {
    const cwd = scratch();
    const { stderr } = await succeed('cov-capture', ['--gcov', tree, '-k', tree, 'test'], {
      cwd,
      env: { COV_CACHE_DIR: directory },
    });
    return { stderr, tracefile: read(cwd, 'test.info') };
  };
  await setTimeout(SETTLED_MS);
  const first = await capture();
  const entry = join(cache, fs.readdirSync(cache)[0]);
  return { tree, cache, entry, first, gcc, runProgram, capture };
}

/** Writes a file so that its size and modification time stay as they were. */
function editUnseen(file, edit) {
  const { atime, mtime } = fs.statSync(file);
  fs.writeFileSync(file, edit(read(file)));
  fs.utimesSync(file, atime, mtime);
}

it.concurrent('new counters are decoded from the cache, to the same bytes as without it', async (context) => {
  const { entry, first, runProgram, capture } = await cachedBuild(context);
  const { ino } = fs.statSync(entry);
  await runProgram('a', 'b', 'c');
  const second = await capture();
  expect(second).toEqual(await capture(''));
  expect(second).not.toEqual(first);
  expect(fs.statSync(entry).ino, 'a miss would have written it again').toBe(ino);
});

it.concurrent.for([
  [
    'an exclusion marker is added',
    ({ tree }) => editUnseen(join(tree, 'f3.c'), (text) => text.replace('...............', 'LCOV_EXCL_LINE ')),
  ],
  [
    'an object is built again',
    async ({ tree, gcc, runProgram }) => {
      editUnseen(join(tree, 'f3.c'), (text) => `\n${text}`);
      await gcc('-c', 'f3.c');
      fs.rmSync(join(tree, 'f3.gcda'));
      await runProgram();
    },
  ],
  ['a note is lost', ({ tree }) => fs.rmSync(join(tree, 'f3.gcno'))],
  ['counters are cut short', ({ tree }) => fs.truncateSync(join(tree, 'f3.gcda'), 40)],
])('the cache is not stale when %s', async ([, change], context) => {
  const build = await cachedBuild(context);
  await change(build);
  const after = await build.capture();
  expect(after).toEqual(await build.capture(''));
  expect(after).not.toEqual(build.first);
});

it.concurrent('a damaged entry is done without, and so is a directory that cannot be made', async (context) => {
  const { entry, first, capture } = await cachedBuild(context);
  const bytes = fs.readFileSync(entry);
  fs.writeFileSync(entry, bytes.fill(7, 60, 90));
  expect(await capture()).toEqual(first);
  expect(await capture(join(entry, 'below-a-file'))).toEqual(first);
});

it.concurrent('several writers leave one whole entry, and the oldest of too many go', async (context) => {
  const { cache, entry, first, capture } = await cachedBuild(context);
  fs.rmSync(entry);
  for (let index = 0; index < 12; index++) fs.writeFileSync(join(cache, `build-${index}.gz`), '');
  expect(await Promise.all([capture(), capture(), capture()])).toEqual([first, first, first]);
  expect(fs.readdirSync(cache)).toHaveLength(8);
  const { ino } = fs.statSync(entry);
  await capture();
  expect(fs.statSync(entry).ino).toBe(ino);
});

it.concurrent('a pipe in place of an entry is not waited for, and is replaced', async (context) => {
  needTools(context, 'mkfifo');
  const { entry, first, capture } = await cachedBuild(context);
  fs.rmSync(entry);
  await succeed('mkfifo', ['-m', '600', entry]);
  expect(await capture()).toEqual(first);
  expect(fs.statSync(entry).isFile()).toBe(true);
});
