import { existsSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import { runTests } from '../dist/index.js';
import { expectRefusal, succeed } from './support/commands.js';
import { read } from './support/files.js';
import { needTools } from './support/needs.js';
import { script, suiteBench } from './support/suite-root.js';

const PROGRAMS = {
  'a <&"> name': script(String.raw`printf ']]> <b> \033[0m \000 größe\n'; printf '\377 why' >&2; exit 1`),
  long: script('seq 100000; exit 1'),
  passes: script(''),
  skips: script('exit 77'),
};

function junitBench(context, programs = PROGRAMS) {
  needTools(context, 'xmllint', 'seq');
  const bench = suiteBench(context, 'plain', programs);
  const ask = async (file, path) =>
    (await succeed('xmllint', ['--xpath', `string(${path})`, bench.path(file)])).stdout.replace(/\n$/, '');
  const totals = (file) =>
    ask(file, 'concat(//testsuite/@tests, //testsuite/@failures, //testsuite/@errors, //@skipped)');
  return { ...bench, ask, totals };
}

describe('--junit', () => {
  it("writes each test's result, and keeps its name and logs as text", async (context) => {
    const bench = junitBench(context);
    await bench.start(['--junit', 'ci/a.xml']);
    expect(await bench.totals('ci/a.xml')).toBe('4201');
    expect(await bench.ask('ci/a.xml', '//testcase[failure/@message="fail"]/@name')).toBe('a <&"> name');
    expect(await bench.ask('ci/a.xml', '//failure')).toBe(']]> <b> \ufffd[0m \ufffd größe\n\nÿ why');
    expect(await bench.ask('ci/a.xml', '//testcase[@name="long"]/failure')).toMatch(/^\[\.\.\.\]\n[^]{8185}100000\n$/);
    expect(await bench.ask('ci/a.xml', '//testcase[skipped]/@name')).toBe('skips');
    expect(await bench.ask('ci/a.xml', '//testcase[not(*)]/@name')).toBe('passes');

    await bench.covRun(['--results', 'results', '--junit', 'b.xml']);
    expect(read(bench.path('b.xml'))).toBe(read(bench.path('ci/a.xml')));
  });

  it('is remembered for a resume, which may name another file', async (context) => {
    const bench = junitBench(context, { hangs: script('exec sleep 60') });
    await bench.start(['--junit', 'a.xml', '--per-test-timeout', '0.1', '--dry-run']);
    await bench.covRun(['--resume', 'results']);
    expect(await bench.ask('a.xml', '//error/@message')).toBe('timeout');
    await bench.covRun(['--resume', 'results', '--junit', 'b.xml']);
    expect(await bench.totals('b.xml')).toBe('1010');
  });

  it('is an option of the library', async (context) => {
    const { path, totals } = junitBench(context);
    const options = { suite: 'plain', allowNonRoot: true, dmesgWarnLevel: 0 };
    await runTests({ ...options, testRoot: path('root'), results: path('results'), junit: path('a.xml') });
    expect(await totals('a.xml')).toBe('4201');
  });

  it.for([
    ['root', 2],
    ['', 2],
    ['results/results.json', 2],
    ['root/passes/a.xml', 1],
  ])('refuses "%s" before any test runs', async ([file, status], context) => {
    const bench = junitBench(context);
    await expectRefusal(bench.start(['--junit', file]), /cannot write/, status);
    expect(existsSync(bench.path('results'))).toBe(false);
  });
});
