import { readdirSync } from 'node:fs';
import { basename, join } from 'node:path';
import fc from 'fast-check';
import { extract } from 'tar';
import { describe, expect, it } from 'vitest';
import { readCoverage, testsFor, uniqueCoverage } from '../dist/index.js';
import { expectRefusal, run, succeed } from './support/commands.js';
import { read, readJson, scratch } from './support/files.js';
import { needCorpus, needLab, needTools, SAME_COVERAGE, treesOf } from './support/needs.js';
import { pointsOf } from './support/tracefiles.js';

const inDirectory = (...path) => readdirSync(join(...path)).map((name) => join(...path, name));

async function captureOf(corpus, archive) {
  const cwd = scratch();
  await extract({ file: archive, cwd, preservePaths: true });
  await succeed('cov-capture', ['--gcov', 'sys/kernel/debug/gcov', ...treesOf(corpus), '--strict', 'out'], { cwd });
  return join(cwd, 'out.info');
}

describe('a real kernel built by gcc 12', () => {
  it.concurrent.for([0, 1])("gives lcov's answer for each archive (half %i)", async (half, context) => {
    const corpus = needCorpus(context, 'drm-gcc12');
    const archives = inDirectory(corpus, 'results/code_cov');
    expect(archives).toHaveLength(50);
    for (const archive of archives.filter((_, index) => index % 2 === half)) {
      const expected = archive.replace('results/code_cov', 'expected').replace('.tar.gz', '.info');
      await succeed(SAME_COVERAGE, [expected, '--', await captureOf(corpus, archive)]);
    }
  });

  it("gives lcov's answer for the main job", async (context) => {
    const corpus = needCorpus(context, 'drm-gcc12');
    const html = join(scratch(), 'html');
    const { stderr } = await succeed(
      'cov-report',
      ['-r', 'results/code_cov', '-k', 'source', '-O', 'build', '-o', html],
      { cwd: corpus },
    );
    expect(stderr).not.toMatch(/skipped|no source|different builds|not the one that was built/);
    await succeed(SAME_COVERAGE, [...inDirectory(corpus, 'expected'), '--', join(html, 'merged.info')]);
    const { files, totals, neverLoaded } = readJson(html, 'summary.json');
    expect([files.length, totals.lines.total, neverLoaded.length]).toEqual([595, 104458, 8]);
  });

  it("reads the kernel guide's archive as the real lcov does, and explains a plain tar of debugfs", async (context) => {
    const corpus = needCorpus(context, 'drm-gcc12');
    const cwd = scratch();
    const report = (name, ...flags) =>
      run('cov-report', ['-r', join(corpus, 'odd', name), ...treesOf(corpus), '--strict', ...flags], { cwd });
    await Promise.all(
      ['built-in', 'lcov'].map((engine) => report('shell_script_gather.tar.gz', '--engine', engine, '-o', engine)),
    );
    await succeed(SAME_COVERAGE, ['lcov/merged.info', '--', 'built-in/merged.info'], { cwd });
    await expectRefusal(
      report('plain_tar_of_debugfs.tar.gz', '-o', 'none'),
      /none of its 337 objects .*empty counter file.*cov-gather/,
    );
  });
});

it.for(['dup01', 'rename01', 'splice01'])(
  "a whole kernel gives lcov's answer for %s, with no alarm",
  async (test, context) => {
    const { kernel, night } = needLab(context);
    const ours = join(scratch(), 'ours.info');
    const archive = join(night, 'results/code_cov', `${test}.tar.gz`);
    const { stderr } = await succeed('cov-info', [archive, ...treesOf(kernel), '--strict', '-o', ours]);
    expect(stderr.split('\n').filter((line) => /warning/.test(line) && !/negative count/.test(line))).toEqual([]);
    await succeed(SAME_COVERAGE, [join(night, 'expected', `${test}.info`), '--', ours]);
  },
);

describe("today's compilers", () => {
  async function expectSame(set, input, ...flags) {
    const ours = join(scratch(), 'ours.info');
    const { stderr } = await succeed('cov-info', [
      join(set, input),
      '-k',
      join(set, 'tree'),
      '--strict',
      ...flags,
      '-o',
      ours,
    ]);
    expect(stderr).not.toMatch(/falling back|newer than/);
    const files = [join(set, 'expected.info'), '--', ours];
    await succeed(SAME_COVERAGE, ['--only', 'lines,functions', ...files]);
    await succeed(SAME_COVERAGE, ['--only', 'branches', ...(/clang-\d/.test(set) ? ['--hit-only'] : []), ...files]);
  }
  const odd = (context, name) => join(needCorpus(context, 'compilers'), 'odd', name);

  it.for(['gcc-13', 'gcc-14', 'gcc-15', 'gcc-16', 'clang-15', 'clang-19', 'clang-22'])(
    '%s gives the counts of its own gcov',
    async (compiler, context) => {
      const sets = inDirectory(needCorpus(context, 'compilers'), compiler);
      expect(sets).not.toEqual([]);
      for (const set of sets) await expectSame(set, 'tree');
    },
  );

  it.for([
    ['clang-22-artificial', 'tree'],
    ['clang-22-included-lines', 'tree'],
    ['gcc-16-never-loaded', 'tree', '--all-objects'],
    ['lcov-2.5-macro-copies', 'lcov25.info'],
  ])('%s gives the counts of lcov 1.16', ([name, ...args], context) => expectSame(odd(context, name), ...args));

  it("gcc 16's counters that end between two functions are skipped and named", async (context) => {
    const { stderr } = await succeed('cov-info', [join(odd(context, 'gcc-16-cut-counters'), 'tree'), '--stat']);
    expect(stderr).toMatch(/skipped .*other.gcda.*cut short/);
  });
});

describe('questions about that kernel', () => {
  const lineKeys = (file) =>
    Object.entries(pointsOf(read(file), (path) => path.replace('/srv/kcov/linux/', ''))).filter(([key]) =>
      key.includes(' line '),
    );
  const asCapture = (name) => name.replace('igt@', '').replace(/\W/g, '_');

  it("get the answers that lcov's tracefiles give", async (context) => {
    const corpus = needCorpus(context, 'drm-gcc12');
    const reachedBy = new Map();
    for (const file of inDirectory(corpus, 'expected')) {
      for (const [key, count] of lineKeys(file))
        if (count > 0) reachedBy.set(key, [...(reachedBy.get(key) ?? []), basename(file, '.info')]);
    }
    const measurement = await readCoverage({
      inputs: [join(corpus, 'results/code_cov')],
      kernelSource: join(corpus, 'source'),
      kernelObject: join(corpus, 'build'),
    });
    const anyLine = lineKeys(inDirectory(corpus, 'expected')[0]).map(([key]) => key);
    for (const keys of [[...reachedBy.keys()], anyLine]) {
      for (const index of fc.sample(fc.noBias(fc.nat(keys.length - 1)), { seed: 6, numRuns: 300 })) {
        expect(testsFor(measurement, keys[index].replace(' line ', ':')).map(asCapture).sort()).toEqual(
          reachedBy.get(keys[index]) ?? [],
        );
      }
    }

    const { stdout } = await succeed('cov-info', [join(corpus, 'results'), ...treesOf(corpus), '--select']);
    const selected = stdout.trim().split('\n');
    expect(read(corpus, 'drm.testlist').split('\n')).toEqual(expect.arrayContaining(selected));
    expect(selected.length).toBeLessThan(35);
    expect([...reachedBy].filter(([, tests]) => !selected.some((test) => tests.includes(asCapture(test))))).toEqual([]);

    for (const { test, lines } of uniqueCoverage(measurement)) {
      expect(lines).toBe([...reachedBy.values()].filter((tests) => tests.join() === asCapture(test)).length);
    }
  });
});

describe("lcov's 50 tracefiles of that kernel", () => {
  it('merge to their sum, to the same bytes in halves, and to something that genhtml accepts', async (context) => {
    const corpus = needCorpus(context, 'drm-gcc12');
    needTools(context, 'genhtml');
    const cwd = scratch();
    const expected = inDirectory(corpus, 'expected');
    const merge = (output, ...inputs) => succeed('cov-info', [...inputs, ...treesOf(corpus), '-o', output], { cwd });
    expect((await merge('all.info', ...expected)).stderr).not.toContain('warning');
    await Promise.all([merge('a.info', ...expected.slice(0, 25)), merge('b.info', ...expected.slice(25))]);
    await Promise.all([merge('halves.info', 'b.info', 'a.info'), merge('archives.info', join(corpus, 'results'))]);
    expect(read(cwd, 'halves.info') === read(cwd, 'all.info')).toBe(true);
    // That equals lcov's sum, as the test of the main job shows.
    expect(read(cwd, 'archives.info') === read(cwd, 'all.info')).toBe(true);
    const { stdout } = await succeed('genhtml', ['all.info', '--branch-coverage', '-o', 'html'], { cwd });
    expect(stdout).toMatch(/5922 of 104458 lines.*621 of 9139 functions.*3487 of 81236 branches/s);
  });
});

describe('a real kernel built by clang 14', () => {
  it("gives lcov's answer for each archive and for their merge", async (context) => {
    const corpus = needCorpus(context, 'drm-clang14');
    const compare = async (expected, actual) => {
      await succeed(SAME_COVERAGE, ['--only', 'lines,functions', ...expected, '--', actual]);
      await succeed(SAME_COVERAGE, ['--only', 'branches', '--hit-only', ...expected, '--', actual]);
    };
    const expected = inDirectory(corpus, 'expected');
    for (const [index, archive] of inDirectory(corpus, 'code_cov').entries())
      await compare([expected[index]], await captureOf(corpus, archive));
    const html = join(scratch(), 'html');
    await succeed('cov-report', ['-r', join(corpus, 'code_cov'), ...treesOf(corpus), '-o', html]);
    await compare(expected, join(html, 'merged.info'));
  });

  it("is told apart from the other build's notes", async (context) => {
    const [clang, gcc] = [needCorpus(context, 'drm-clang14'), needCorpus(context, 'drm-gcc12')];
    const args = ['-r', join(clang, 'code_cov/boot.tar.gz'), ...treesOf(gcc), '-o', join(scratch(), 'html')];
    await expectRefusal(run('cov-report', args), /stamp mismatch.*different builds/);
  });
});
