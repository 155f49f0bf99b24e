import { copyFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { expect, it } from 'vitest';
import { listFiles } from '../../packages/core/src/input/walk.js';
import { succeed } from '../support/commands.js';
import { read, scratch } from '../support/files.js';
import { needTools } from '../support/needs.js';
import { pointsOf } from '../support/tracefiles.js';
import { kernelTree } from './tree.js';

const filesEndingIn = (directory, suffix) => listFiles(directory).filter((name) => name.endsWith(suffix));

/** What gcov says of each object of a capture. */
async function askGcov(archive, objects) {
  const cwd = scratch();
  await succeed('tar', ['-xf', archive, '--wildcards', '*.gcda'], { cwd });
  const counters = filesEndingIn(cwd, '.gcda');
  for (const name of counters) {
    const note = name.replace(/gcda$/, 'gcno');
    copyFileSync(`/${note}`.slice(`/${note}`.indexOf(objects)), join(cwd, note));
  }
  const { stdout } = await succeed('gcov-14', ['--conditions', '--json-format', '--stdout', ...counters], { cwd });
  return stdout.trim().split('\n').map(JSON.parse);
}

/** ORs one object's outcomes into the others, under the keys of `pointsOf`. Two decisions on a line stay two. */
function addOutcomes(outcomes, { files }, objects) {
  const repeats = {};
  for (const { file, lines } of files) {
    for (const { line_number: line, conditions } of lines) {
      for (const { count, not_covered_true: notTrue, not_covered_false: notFalse } of conditions) {
        const place = `${resolve(objects, file)} outcome ${line}.${count / 2}`;
        repeats[place] = (repeats[place] ?? 0) + 1;
        for (let term = 0; term < count / 2; term++) {
          outcomes[`${place}.${term}t ${repeats[place]}`] ||= Number(!notTrue.includes(term));
          outcomes[`${place}.${term}f ${repeats[place]}`] ||= Number(!notFalse.includes(term));
        }
      }
    }
  }
}

it("every outcome of a kernel that gcc 14 built with --conditions is gcov's", async (context) => {
  needTools(context, 'gcc-14', 'gcov-14');
  const { cwd } = await kernelTree(context, '6.12');
  const objects = `${cwd}-gcc14`;
  await succeed('cov-check', ['--conditions', '--profile', 'lib', '-O', objects, '--', 'CC=gcc-14'], { cwd });
  const withFlag = filesEndingIn(objects, '.o.cmd').filter((name) =>
    read(objects, name).includes('-fcondition-coverage'),
  );
  const stemOf = (name) => name.replace(/\/\.?([^/]+)\.(o\.cmd|gcno)$/, '/$1');
  expect(withFlag.map(stemOf).sort()).toEqual(filesEndingIn(objects, '.gcno').map(stemOf).sort());

  const captures = filesEndingIn(join(objects, 'results/code_cov'), '.tar.gz');
  const expected = {};
  for (const name of captures) {
    for (const object of await askGcov(join(objects, 'results/code_cov', name), objects))
      addOutcomes(expected, object, objects);
  }
  const tracefile = join(scratch(), 'all.info');
  await succeed('cov-info', [join(objects, 'results'), '-k', cwd, '-O', objects, '--conditions', '-o', tracefile]);
  const points = Object.entries(pointsOf(read(tracefile), (path) => resolve(cwd, path)));
  const shown = Object.values(expected).filter(Boolean).length;
  console.log(
    `${captures.length} captures, ${withFlag.length} objects: ${shown} of ${Object.keys(expected).length} shown`,
  );
  expect(shown).toBeGreaterThan(0);
  expect(Object.fromEntries(points.filter(([key]) => key.includes(' outcome ')))).toEqual(expected);
});
