import { describe, expect, it } from 'vitest';
import { expectRefusal } from './support/commands.js';
import { script, suiteBench, TARGETS } from './support/suite-root.js';

/** Prints what `check` does. A test is a line of words, which are its fate in each of `$SECTIONS`. */
const CHECK = script(`[ -z "\${REPORT_GCOV+set}" ] || exit 9
echo "options: $*"
for test; do :; done
set -- $(cat "tests/$test")
status=0
for section in \${SECTIONS:-.}; do
  [ $section = . ] || echo "SECTION       -- $section"
  stem=\${BASE_OF_CONFIG:-\${RESULT_BASE:-$PWD/results}}/$section/$test
  case $1 in
  unknown) echo "Passed all 0 tests"; exit 0 ;;
  fatal) echo "cannot mount"; exit 1 ;;
  esac
  mkdir -p "\${stem%/*}"
  echo "full of $section" >"$stem.full"
  case $1 in
  pass) printf '%s 1s\\nRan: %s\\nPassed all 1 tests\\n' $test $test ;;
  stop) printf '%s\\nRan: %s\\nInterrupted!\\nPassed all 1 tests\\n' $test $test ;;
  skip) echo 'no reflink' >"$stem.notrun"; printf '%s [not run]\\nRan: %s\\nNot run: %s\\n' $test $test $test ;;
  fail) echo 'wrong bytes' >"$stem.out.bad"; status=1
    printf '%s - output mismatch (see %s)\\nRan: %s\\nFailures: %s\\n' $test "$stem.out.bad" $test $test ;;
  esac
  shift
done
exit $status`);

const FATES = ['pass skip', 'fail pass', 'skip skip', 'unknown', 'fatal', 'stop pass', 'skip pass'];
const ROOT = {
  check: CHECK,
  ...Object.fromEntries(FATES.map((fate, index) => [`tests/generic/00${index}`, fate])),
  'tests/generic/group.list':
    '# A comment\n\n000 auto quick\n001 auto # quick\n002 auto rw\n003 x\n004 x\n005 x\n006 x\n',
  'tests/ext4/group.list': '001 auto quick\n',
  'tests/xfs/group.list': '001 auto quick\n',
};
const AUTO = ['generic/000', 'generic/001', 'generic/002'];

describe('xfstests', () => {
  it.for(TARGETS)("has check's verdicts and its files, %s", async ([, target], context) => {
    const bench = suiteBench(context, 'xfstests', { ...ROOT, 'results/generic/004.full': 'of an earlier run' });
    await bench.start([...target, '--group', 'generic/all', '-e', 'REPORT_GCOV=1']);
    expect(Object.values(bench.verdicts())).toEqual(['pass', 'fail', 'skip', 'fail', 'fail', 'incomplete', 'skip']);
    const errors = Object.values(bench.tests()).map(({ err }) => err);
    expect(errors[0]).toMatch(/000\.full <==\nfull of/);
    expect(errors[1]).toMatch(/001\.out\.bad <==\nwrong bytes\n[^]*full of/);
    expect(errors[2]).toContain('no reflink');
    expect(errors[4]).toBe('');
  });

  it('gives one verdict for all sections, and finds the files of each below RESULT_BASE', async (context) => {
    const bench = suiteBench(context, 'xfstests', ROOT);
    const flags = ['-e', 'SECTIONS=one two', '-e', `RESULT_BASE=${bench.path('my base')}`, '--check-arg=-d'];
    await bench.start([...flags, '--group', 'all', '-t', '00[0126]']);
    expect(Object.values(bench.verdicts())).toEqual(['pass', 'fail', 'skip', 'pass']);
    expect(bench.tests()['generic/006']).toMatchObject({
      out: expect.stringContaining('options: -d generic/006'),
      err: expect.stringMatching(/full of one[^]*full of two/),
    });
  });

  it("finds a failure's files where check says that they are", async (context) => {
    const bench = suiteBench(context, 'xfstests', ROOT);
    await bench.start(['-e', `BASE_OF_CONFIG=${bench.path('elsewhere')}`, '-t', 'generic/001']);
    expect(bench.tests()['generic/001'].err).toMatch(/wrong bytes[^]*full of/);
  });

  it('leaves out an excluded group in every directory, though the file system is not known', async (context) => {
    const bench = suiteBench(context, 'xfstests', {
      ...ROOT,
      'tests/xfs/group.list': '001 quick\n002 quick dangerous\n',
    });
    expect(await bench.names('--group', 'xfs/quick', '--exclude-group', 'dangerous')).toEqual(['xfs/001']);
  });

  const SECTIONS = '[a]\nFSTYP=xfs\n[b]\n[c]\nFSTYP="ext4"\n';
  it.for([
    ['', ['-e', 'FSTYP=xfs'], [...AUTO, 'xfs/001']],
    ['export A=b FSTYP=ext3 # FSTYP=xfs\n', ['-e', 'FSTYP=xfs'], ['ext4/001', ...AUTO]],
    [SECTIONS, ['--check-arg=-s', '--check-arg=b'], [...AUTO, 'xfs/001']],
    [SECTIONS, ['--group', 'quick'], ['ext4/001', 'generic/000', 'xfs/001']],
    [SECTIONS, ['--check-arg=-overlay'], AUTO],
    ['FSTYP=ext4\n', ['--exclude-group', 'quick,rw'], ['generic/001']],
    ['FSTYP=ext4\n', ['--group', 'xfs/quick'], ['xfs/001']],
    ['FSTYP=ext4\n', ['--test-list', 'list'], ['generic/005', 'xfs/001']],
  ])('with the config %j and %j chooses %j', async ([config, flags, names], context) => {
    const bench = suiteBench(
      context,
      'xfstests',
      { ...ROOT, 'local.config': config },
      { list: 'generic/005\nxfs/001\n' },
    );
    expect(await bench.names(...flags)).toEqual(names);
  });

  it('says when it cannot tell the file system, and refuses what it does not have', async (context) => {
    const bench = suiteBench(context, 'xfstests', ROOT, { list: 'generic/00\n' });
    expect((await bench.listing()).stderr).toMatch(/only its generic tests.*FSTYP/);
    await expectRefusal(bench.listing('--test-list', 'list'), /does not have: generic\/00\b/);
    await expectRefusal(bench.listing('-e', 'FSTYP=xfs', '--group', 'quik'), /group "quik"/);
    await expectRefusal(bench.covRun(['--suite', 'xfstests', '-L', 'root/tests']), /lacks xfstests' check/);
    await expectRefusal(bench.covRun(['--check-arg=-d', '-L', 'root']), /without --suite xfstests/, 2);
  });
});
