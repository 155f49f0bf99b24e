import { cpSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { expectRefusal, run } from './support/commands.js';
import { conditionsTree } from './support/conditions.js';
import { EXAMPLE_TREES, exampleArchives } from './support/example.js';
import { ROOT, scratch, writeFiles } from './support/files.js';
import { needCorpus, treesOf } from './support/needs.js';
import { section } from './support/tracefiles.js';

const env = { COV_THREADS: 'always' };

async function expectSameAtAnyJobs(args) {
  const outcomes = [];
  for (const jobs of ['1', '2', '8']) {
    const { stdout, stderr, exitCode } = await run('cov-info', [...args, '--jobs', jobs], { env });
    outcomes.push(JSON.stringify([exitCode, stderr, stdout]));
  }
  expect(outcomes.map((outcome) => outcome === outcomes[0])).toEqual([true, true, true]);
  return JSON.parse(outcomes[0]);
}

describe('at --jobs 1, 2 and 8 the bytes and the warnings are the same', () => {
  it('for archives and tracefiles, good and bad', async () => {
    const inputs = writeFiles(await exampleArchives(), {
      'cut.tar.gz': Buffer.from([0x1f, 0x8b, 8]),
      'empty.info': '',
      'odd.info': section('/a.c', { lines: { 1: 'x', 2: -4, 3: 1 } }),
      'other.info': section('/a.c', { lines: { 3: 1 }, branches: { 3: [1, '-'] }, conditions: { 3: [[[1, 0]]] } }),
    });
    const [status, stderr] = await expectSameAtAnyJobs([inputs, ...EXAMPLE_TREES, '--by-test', '--conditions']);
    expect([status, stderr]).toEqual([0, expect.stringMatching(/cut.tar.gz[^]*empty.info[^]*odd.info/)]);
  });

  it('for counters with conditions', async () => {
    const tree = conditionsTree();
    const archives = scratch();
    for (const name of ['a', 'b', 'c']) await run('tar', ['-czf', join(archives, `${name}.tar.gz`), '-C', tree, '.']);
    const [, , stdout] = await expectSameAtAnyJobs([archives, '-k', tree, '--by-test', '--conditions']);
    expect(stdout).toMatch(/^TN:c\n[^]*^MCDC:/m);
  });

  it.for([
    ['drm-gcc12', 'results'],
    ['drm-gcc12', 'expected'],
    ['drm-clang14', 'code_cov'],
  ])('for %s/%s', async ([name, inputs], context) => {
    const corpus = needCorpus(context, name);
    const [status] = await expectSameAtAnyJobs([join(corpus, inputs), ...treesOf(corpus), '--by-test']);
    expect(status).toBe(0);
  });
});

it.for([
  ['throws', 'throw new Error("no memory")', /a worker thread failed: no memory.*--jobs 1/],
  ['ends', 'process.exit(7)', /a worker thread failed: it ended with status 7.*--jobs 1/],
])('a worker that %s gives one error, and no output', async ([, script, message]) => {
  const cwd = scratch({ 'dist/parts/decode-worker.cjs': script });
  cpSync(join(ROOT, 'dist/bin'), join(cwd, 'dist/bin'), { recursive: true });
  const args = ['dist/bin/cov-info.cjs', await exampleArchives(), ...EXAMPLE_TREES, '--jobs', '2', '--format', 'lcov'];
  const running = run(process.execPath, args, { cwd, env });
  await expectRefusal(running, message);
  expect((await running).stdout).toBe('');
});
