// A history of two commits, which the tests hand to the reader in every form that a patch may take.
import { join } from 'node:path';
import { CovError } from '@kernel-cov/core';
import { expect } from 'vitest';
import { scratch } from '../../../../test/support/files.js';
import { needTools } from '../../../../test/support/needs.js';
import { repository } from '../../../../test/support/repository.js';
import { linesOf } from '../../src/diffs/file-change.js';
import { readPatch } from '../../src/diffs/read.js';

export const numbered = (name) => Array.from({ length: 30 }, (_, index) => `\t${name}(${index + 1});\n`).join('');
export const START = { 'drivers/a.c': numbered('a'), 'drivers/b.c': numbered('b') };
export const FIRST = {
  'drivers/a.c': START['drivers/a.c'].replace('\ta(5);\n', '\tt = 1;\n\ta(5);\n').replace('a(20)', 'late(20)'),
};
const LONG_LINE = `\tt = 2; /* Chauffé, ${'and so on, '.repeat(8)}to the end */`;
export const SECOND = {
  'drivers/a.c': FIRST['drivers/a.c'].replace('\tt = 1;', LONG_LINE),
  'drivers/b.c': START['drivers/b.c'].replace('b(10)', 'other(10)'),
};
/** The lines that the two commits add, taken together. */
export const NET = [`drivers/a.c:5:${LONG_LINE}`, 'drivers/a.c:21:\tlate(20);', 'drivers/b.c:10:\tother(10);'];

async function buildHistory(context) {
  const { git, commit } = await repository(context, START);
  await git('tag', 'base');
  await commit(FIRST, 'toy: start');
  await git('tag', 'v1');
  await commit(SECOND, 'toy: finish');
  const mails = async (...args) =>
    (await git('format-patch', '--stdout', '--thread', ...args)).split(/^(?=From [0-9a-f]{40} )/m);
  return { git, mails, diff: await git('diff', 'base') };
}

let sharedHistory;
/** The tags `base` and `v1`, and HEAD, hold START, FIRST and SECOND. It is built once, so tests must not change it. */
export function history(context) {
  needTools(context, 'git', 'gcc');
  sharedHistory ??= buildHistory(context);
  return sharedHistory;
}

/** What a patch adds, as sorted `file:line:text`, and the warnings that reading it gave. */
export async function readPath(path) {
  const warnings = [];
  const changes = await readPatch(path, { onWarning: (warning) => warnings.push(warning) });
  const added = changes.flatMap((change) =>
    change
      .blocks()
      .flatMap((block) => [...linesOf(block.new)])
      .map((line) => `${change.newPath}:${line}:${change.knownLines('new').get(line)}`),
  );
  return { added: added.sort((a, b) => a.localeCompare(b, 'en', { numeric: true })), warnings };
}

export const readText = (text, name = 'input') => readPath(join(scratch({ [name]: text }), name));

/** What reading both commits gives, in whatever form. */
export const WHOLE = { added: NET, warnings: [] };
export const wholeBut = (warning) => ({ added: NET, warnings: [expect.stringMatching(warning)] });

/** Undefined if the text is refused. Any error that is not one of ours fails the test. */
export async function readOrRefuse(text) {
  try {
    return await readText(text);
  } catch (error) {
    if (!(error instanceof CovError)) throw error;
    return undefined;
  }
}
