import { describe, expect, it } from 'vitest';
import { join } from 'node:path';
import { expectRefusal, run, succeed } from './support/commands.js';
import { recipe } from './support/docs.js';
import { readJson, scratch, writeFiles } from './support/files.js';
import { needLab, needTools } from './support/needs.js';
import { SAVED_AS } from './support/saved-as.js';
import { script, suiteBench, TARGETS } from './support/suite-root.js';

const listOf = (names) => names.map((name) => `${name}\n`).join('');
/** Only a string or a Buffer that starts with #! is saved as an executable. */
const withoutXBit = (text) => new TextEncoder().encode(text);

/** Each test with its file, and its verdict. */
const CONVENTIONS = {
  'a:passes': [script('echo "not ok 1"; echo 1..2'), 'pass'],
  'a:skips': [script('exit 4'), 'skip'],
  'a:exits77': [script('echo ok 1; echo 1..1; exit 77'), 'fail'],
  'a:exits79': [script('exit 79'), 'fail'],
  'a:exits124': [script('exit 124'), 'timeout'],
  'a:dies': [script('kill -KILL $$'), 'fail'],
  'a:missing': [undefined, 'fail'],
  'a:no-x.sh': [withoutXBit('#!/usr/bin/env sh\n[ $# = 0 ]\n'), 'pass'],
  'a:no-x-no-line': ['exit 0\n', 'fail'],
  'a:no-interpreter': [withoutXBit('#!/no/such/shell\n'), 'fail'],
  'a:with-args.sh': [script(`[ $# = 3 ] && [ "$*" = '"x y" $HOME' ]`), 'pass'],
  'a:glob': [script('[ "$1" = skips ]'), 'pass'],
  'a:sub/inner': [script('[ -f inner ] && [ "$0" = ./inner ]'), 'pass'],
  'net/deep:by-runner.py': ['', 'skip'],
  'slow:sleeps': [script('trap "echo ended; exit 0" TERM; sleep 60 & wait'), 'timeout'],
  'unlimited:naps': [script('sleep 0.2'), 'pass'],
  'unended:naps': [script('sleep 0.2'), 'pass'],
  'faulty:any': [script(''), 'fail'],
};
const ARGUMENTS = {
  KSELFTEST_WITH_ARGS_SH_ARGS: '"x  y" $HOME',
  KSELFTEST_NO_X_SH_ARGS: 'x',
  KSELFTEST_GLOB_ARGS: 'ski*',
};
const VERDICTS = Object.fromEntries(Object.entries(CONVENTIONS).map(([name, [, verdict]]) => [name, verdict]));
const ROOT = {
  ...Object.fromEntries(
    Object.entries(CONVENTIONS).flatMap(([name, [file]]) =>
      file === undefined ? [] : [[name.replace(':', '/'), file]],
    ),
  ),
  'kselftest-list.txt': listOf(Object.keys(CONVENTIONS)),
  'net/deep/ksft_runner.sh': script('[ "$1" = ./by-runner.py ] && exit 4'),
  'slow/settings': '# timeout=99\ntimeout=99\ntimeout="3" # the last counts\n',
  'unlimited/settings': 'timeout=0\n',
  'unended/settings': 'timeout=0\ntimeout=0.001',
  'faulty/settings': 'timeout=soon\n',
};

function verdictsOfRunner(tap) {
  const lines = [...tap.matchAll(/^(not )?ok \d+ selftests: (\S+): (\S+)(?: # (SKIP|TIMEOUT))?/gm)];
  return Object.fromEntries(
    lines.map(([, not, collection, test, word]) => [
      `${collection}:${test}`,
      word?.toLowerCase() ?? (not ? 'fail' : 'pass'),
    ]),
  );
}

/** The made-up tests beside the kernel's own runner, which needs a /dev/stdout that can be opened. */
async function benchWithRunner(context, otherFiles) {
  needTools(context, '/usr/bin/timeout', 'xargs');
  const installed = join(needLab(context).kernel, 'suites/kselftest');
  const bench = suiteBench(context, 'kselftest', ROOT, otherFiles);
  await succeed('cp', ['-r', join(installed, 'run_kselftest.sh'), join(installed, 'kselftest'), bench.path('root')]);
  const verdictsOf = async (line) =>
    verdictsOfRunner((await run('sh', ['-c', `${line.trim()} | cat`], { cwd: bench.cwd, env: ARGUMENTS })).stdout);
  return { ...bench, verdictsOf };
}

describe('kselftest', () => {
  it.for(TARGETS)('follows the conventions of its runner %s', async ([, target], context) => {
    const bench = suiteBench(context, 'kselftest', ROOT);
    // The arguments are those of the run's start, not of its resume.
    await bench.start([...target, '--dry-run'], ARGUMENTS);
    await bench.covRun(['--resume', 'results']);
    expect(bench.verdicts()).toEqual(VERDICTS);
    expect(bench.tests()['a:missing'].err).toMatch(/a\/missing is missing/);
    expect(bench.tests()['faulty:any'].err).toMatch(/settings: the timeout "soon"/);
    expect(bench.tests()['slow:sleeps'].out).toBe('ended\n');
  });

  it('has the verdicts of run_kselftest.sh', async (context) => {
    const bench = await benchWithRunner(context);
    const { 'a:sub/inner': inner, ...others } = VERDICTS;
    expect(await bench.verdictsOf('root/run_kselftest.sh')).toEqual({ ...others, 'a:inner': inner });
  });

  it('gives run_kselftest.sh a list by the documented line', async (context) => {
    const bench = await benchWithRunner(context, { 'quick.testlist': 'net/deep:by-runner.py\na:passes\n' });
    const line = recipe('docs/suites.md', 'run_kselftest.sh').replace('/opt/kselftest', 'root');
    expect(await bench.verdictsOf(line)).toEqual({ 'net/deep:by-runner.py': 'skip', 'a:passes': 'pass' });
  });

  it('takes -e and --per-test-timeout over the environment and the settings', async (context) => {
    const bench = suiteBench(context, 'kselftest', ROOT);
    const flags = ['-t', 'glob|faulty', '--per-test-timeout', '60', '-e', 'KSELFTEST_GLOB_ARGS=skips'];
    await bench.start(flags, { KSELFTEST_GLOB_ARGS: 'other' });
    expect(bench.verdicts()).toEqual({ 'a:glob': 'pass', 'faulty:any': 'pass' });
  });

  it('is chosen by collections and lists, and refuses a name that it lacks', async (context) => {
    const bench = suiteBench(context, 'kselftest', ROOT, { list: 'slow:sleeps\na:typo\na:skips # why\n' });
    expect(await bench.names('--group', 'slow,net/deep')).toEqual(['net/deep:by-runner.py', 'slow:sleeps']);
    expect(await bench.names('--test-list', 'list', '-x', 'typo', '--exclude-group', 'slow')).toEqual(['a:skips']);
    await expectRefusal(bench.start(['--test-list', 'list']), /list names tests that .* does not have: a:typo/);
    await expectRefusal(bench.listing('--exclude-group', 'net'), /no tests in a collection "net"/);
    await expectRefusal(bench.covRun(['-L', '--group', 'a', 'root']), /need a suite that has groups/, 2);
    await expectRefusal(bench.covRun(['-L', '--suite', 'kselftest', 'root/a']), /cannot read .*kselftest-list.txt/);
  });

  it.for(Object.entries(SAVED_AS))(
    'reads its list, its settings and a test list saved as %s',
    async ([, save], context) => {
      const list = save('a:one\nb:two\n');
      const files = { 'kselftest-list.txt': list, 'a/one': script(''), 'b/two': script('exec sleep 60') };
      const bench = suiteBench(
        context,
        'kselftest',
        { ...files, 'b/settings': save('timeout=0.1\n# end\n') },
        { list },
      );
      const { stdout } = await bench.start(['--test-list', 'list']);
      expect(stdout).toContain('Killing the current test with SIGTERM');
      expect(bench.verdicts()).toEqual({ 'a:one': 'pass', 'b:two': 'timeout' });
    },
  );
});

describe("a kernel's message", () => {
  const NOTICE = '4,1,1,-;WARNING: The mand mount option has been deprecated\n';
  const WARN = '4,2,2,-;WARNING: CPU: 0 PID: 7 at fs/x.c:1 f+0x1/0x2\n';

  it.for([
    ['leaves a pass if it is an ordinary one', NOTICE, [], 'pass'],
    ['counts if it reports a fault', NOTICE + WARN, [], 'dmesg-warn'],
    ['does not count if it is ignored', NOTICE + WARN, ['--dmesg-ignore', 'ignored'], 'pass'],
    ['counts at a level that the user gave', NOTICE, ['--dmesg-warn-level', '4'], 'dmesg-warn'],
  ])('%s', async ([, log, flags, result], context) => {
    const files = { 'kselftest-list.txt': 'a:t\n', 'a/t': script('') };
    const bench = suiteBench(context, 'kselftest', files, { ignored: 'at fs/x.c\n' });
    await bench.covRun(['--suite', 'kselftest', '--allow-non-root', ...flags, 'root', 'results']);
    writeFiles(bench.cwd, { 'results/0/dmesg.txt': log });
    await bench.covRun(['--results', 'results']);
    expect(readJson(bench.path('results/results.json')).tests['a:t']).toMatchObject({
      result,
      'dmesg-warnings': expect.stringContaining('mand mount option'),
    });
  });
});

describe('a root without --suite', () => {
  it.for([
    ['kselftest', { 'kselftest-list.txt': 'a:t\n' }],
    ['ltp', { 'runtest/x': '', 'testcases/bin/x': '' }],
    ['xfstests', { check: '', 'tests/generic/001': '' }],
    ['kunit', { 'lib/modules/6.12/modules.dep': '' }],
    [undefined, { check: '', 'runtest/x': '' }],
  ])('keeps its names, and gets a hint at %s', async ([suite, files]) => {
    const { stdout, stderr } = await succeed('cov-run', ['-L', scratch({ ...files, 'a/t': script('') })]);
    expect(stdout).toBe('igt@a/t\n');
    expect(/--suite (\w+)/.exec(stderr)?.[1]).toBe(suite);
  });
});
