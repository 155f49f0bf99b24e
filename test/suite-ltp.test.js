import { describe, expect, it } from 'vitest';
import { expectRefusal } from './support/commands.js';
import { writeFiles } from './support/files.js';
import { SAVED_AS } from './support/saved-as.js';
import { script, suiteBench, TARGETS } from './support/suite-root.js';

const BIN = { 'testcases/bin/ends': script('exit $1'), 'testcases/bin/words': script('printf "[%s]" "$@"') };

describe('LTP', () => {
  it.for(TARGETS)('runs shell text, and reads the status as kirk does, %s', async ([, target], context) => {
    const statuses = { 0: 'pass', 1: 'fail', 2: 'fail', 4: 'warn', 32: 'skip', 33: 'fail', 36: 'fail', 77: 'fail' };
    const runtest = `# A comment
${Object.keys(statuses)
  .map((status) => `s${status}\tends  ${status}`)
  .join('\n')}
  # Another
shell export X="a  b"; words "$X" $TMPDIR $LTP_TIMEOUT_MUL $LTP_DEV "$LTPROOT" "$PWD" | cat
absent no-such-program
bare
`;
    const bench = suiteBench(context, 'ltp', { ...BIN, 'runtest/all': runtest });
    await bench.start([...target, '-e', 'TMPDIR='], { LTP_DEV: '/dev/x' });
    expect(bench.verdicts()).toEqual({
      ...Object.fromEntries(Object.entries(statuses).map(([status, result]) => [`s${status}`, result])),
      shell: 'pass',
      absent: 'fail',
      bare: 'fail',
    });
    const root = bench.path('root');
    expect(bench.tests().shell.out).toBe(`[a  b][/tmp][10.8][/dev/x][${root}][${root}/testcases/bin]`);
  });

  it('names a test by its file only where files disagree on its command', async (context) => {
    const files = {
      ...BIN,
      'runtest/fs': 'same ends 0\ndiffers ends 32\ntwice ends 0\ntwice ends 4\n',
      'runtest/mm': 'same  ends  0\ndiffers ends 1\n',
    };
    const bench = suiteBench(context, 'ltp', files, { bare: 'differs\n', full: 'mm:differs\nmm:same\n' });
    await bench.start();
    expect(bench.verdicts()).toEqual({
      same: 'pass',
      'fs:differs': 'skip',
      'mm:differs': 'fail',
      'fs:twice': 'pass',
      'fs:twice:2': 'warn',
    });
    expect(await bench.names('--group', 'mm')).toEqual(['same', 'mm:differs']);
    expect(await bench.names('--test-list', 'full')).toEqual(['mm:differs', 'same']);
    expect(await bench.names('--test-list', 'bare', '--group', 'fs')).toEqual(['fs:differs']);
    await expectRefusal(bench.listing('--test-list', 'bare'), /several tests.*fs:differs, mm:differs/);
    await expectRefusal(bench.listing('--group', 'net'), /runtest file "net".*fs, mm/);
  });

  it("filters by a test's own name, also where its file's is put in front", async (context) => {
    const files = { ...BIN, 'runtest/fs': 'safe ends 0\ncrash ends 0\n', 'runtest/mm': 'crash ends 1\n' };
    const bench = suiteBench(context, 'ltp', files);
    expect(await bench.names('-x', '^crash$')).toEqual(['safe']);
    expect(await bench.names('-t', '^crash$', '-x', '^fs:')).toEqual(['mm:crash']);
  });

  it('fails a test that is gone when the run is resumed', async (context) => {
    const bench = suiteBench(context, 'ltp', { ...BIN, 'runtest/x': 'a ends 0\nb ends 0\n' });
    await bench.start(['--dry-run']);
    writeFiles(bench.cwd, { 'root/runtest/x': 'b ends 0\n' });
    await bench.covRun(['--resume', 'results']);
    expect(bench.verdicts()).toEqual({ a: 'fail', b: 'pass' });
  });

  it('reads runtest files however they were saved', async (context) => {
    const names = Object.keys(SAVED_AS).map((_, index) => `t${index}`);
    const files = Object.values(SAVED_AS).map((save, index) => [
      `runtest/${index}`,
      save(`# é\n${names[index]} words a\n`),
    ]);
    const bench = suiteBench(context, 'ltp', { ...BIN, ...Object.fromEntries(files) });
    await bench.start();
    expect(Object.entries(bench.tests()).map(([name, { out }]) => name + out)).toEqual(
      names.map((name) => `${name}[a]`),
    );
  });

  it('refuses a root without runtest files', async (context) => {
    await expectRefusal(suiteBench(context, 'ltp', BIN).listing(), /runtest has no runtest files/);
  });
});
