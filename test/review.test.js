import { chmodSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { annotateSource, exportPatchCoverage, rangeCoverage, readCoverage } from '../dist/index.js';
import { builtTree, diffOfLine, PROBE } from './support/built-tree.js';
import { binOf, expectRefusal, run, succeed } from './support/commands.js';
import { recipe, withCommands } from './support/docs.js';
import { read, scratch, writeFiles } from './support/files.js';
import { needTools } from './support/needs.js';
import { FUNCTIONS, repository, TOY } from './support/repository.js';

const TOY_C = 'drivers/toy.c';
const linesOf = (text) => text.trimEnd().split('\n');
const withoutIds = (text) => linesOf(text).map((line) => line.replace(/^[0-9a-f]{12} /, ''));
const placesIn = ({ files }) => files.flatMap(({ name, lines }) => lines.map((l) => `${name}:${l.line} ${l.status}`));

/** Five commits after `start`, measured at the last with a test that calls heat() only. */
async function series(context) {
  const repo = await repository(context, TOY);
  await repo.git('tag', 'start');
  const first = TOY[TOY_C].replace('\tt += 5;\n', '\tt += 5;\n\tt += 6;\n\tt += 7;\n');
  await repo.commit({ [TOY_C]: first }, 'Heat more');
  await repo.git('commit', '--allow-empty', '-qm', 'Nothing');
  const second = first.replace('t += 7', 't += 8').replace('\tt -= 5;\n', '\tt -= 5;\n\tt -= 6;\n\tt -= 7;\n');
  await repo.commit({ [TOY_C]: second }, 'Cool <more> & café');
  await repo.commit({ [TOY_C]: null, 'drivers/new name.c': `/* Toy. */\n${second}` }, 'Rename');
  await repo.commit({ Kconfig: null }, 'Drop');
  const results = await repo.measure('heat');
  const info = (args, options) => run('cov-info', [results, '-k', repo.tree, ...args], options);
  return { ...repo, results, info };
}

const SERIES_LISTING = [
  'Heat more: 100.0% (1 of 1) ran; 1 line replaced or removed later',
  'Nothing: adds no lines',
  'Cool <more> & café: 33.3% (1 of 3) ran',
  'Rename: no changed line was measured',
  'Drop: adds no lines',
  'patch: 50.0% (2 of 4) of the changed lines with code ran; 1 not instrumented',
];

describe('--commits', () => {
  it('follows the lines of each commit to the end, and gates the whole as --patch does', async (context) => {
    const { info, git } = await series(context);
    const gated = await info(['--commits', 'start..', '--fail-under-patch', '60']);
    expect(withoutIds(gated.stdout)).toEqual(SERIES_LISTING);
    expect(gated.exitCode).toBe(3);
    const { commits, patch } = JSON.parse((await info(['--commits', 'start..HEAD', '--json'])).stdout);
    expect(placesIn(commits[0].patch)).toEqual(['drivers/new name.c:7 run']);
    const ofDiff = await info(['--patch', '-', '--json'], { input: await git('diff', 'start..') });
    expect(patch).toEqual(JSON.parse(ofDiff.stdout).patch);
  });

  it('takes a new link to a source for no line of code', async (context) => {
    const { tree, commit, info } = await series(context);
    symlinkSync('drivers/main.c', join(tree, 'link.c'));
    await commit({}, 'Link');
    const { exitCode, stdout, stderr } = await info(['--commits', 'HEAD^..', '--fail-under-patch', '100', '--strict']);
    expect([exitCode, withoutIds(stdout)[0], stderr]).toEqual([0, 'Link: adds no lines', '']);
  });

  it('reads a source that git attributes call binary, beside a file that is', async (context) => {
    const { tree, commit, info } = await series(context);
    await commit({ 'logo.bin': 'a\0b\n' }, 'Logo');
    const answer = async () => {
      const { exitCode, stdout } = await info(['--commits', 'start..', '--fail-under-patch', '50']);
      return [exitCode, withoutIds(stdout)];
    };
    const expected = [0, SERIES_LISTING.toSpliced(-1, 0, 'Logo: adds no lines')];
    expect(await answer()).toEqual(expected);
    writeFiles(tree, { '.git/info/attributes': '*.c -diff\n' });
    expect(await answer()).toEqual(expected);
  });

  it("is not changed by the user's git settings", async (context) => {
    const { info } = await series(context);
    const home = scratch({ attributes: '*.c -diff\n' });
    const config = `[diff]\nnoprefix\nexternal = false\nrenames = false\nrenameLimit = 1\ncontext = 0\nsuppressBlankEmpty
      [color]\nui = always\n[core]\nattributesFile = ${home}/attributes\n[i18n]\nlogOutputEncoding = UTF-16\n[log]\nshowSignature\n`;
    writeFiles(home, { config });
    const env = { GIT_CONFIG_GLOBAL: join(home, 'config'), GIT_EXTERNAL_DIFF: 'false', GIT_DIR: home };
    expect(withoutIds((await info(['--commits', 'start..'], { env })).stdout)).toEqual(SERIES_LISTING);
  });

  it('gives a merge only its own lines, and judges a line that a commit puts back', async (context) => {
    const { tree, git, commit, measure } = await repository(context, TOY);
    const edit = (from, to) => ({ [TOY_C]: read(tree, TOY_C).replace(from, to) });
    await git('checkout', '-qb', 'side');
    await commit(edit('t -= 5', 't -= 9'), 'Side');
    await git('checkout', '-q', 'main');
    await commit(edit('t *= 1', 't *= 2'), 'Break');
    await commit(edit('t *= 2', 't *= 1'), 'Revert');
    await git('merge', '--no-commit', 'side');
    await commit(edit('\tt += 5;\n', '\tt += 5;\n\tt++;\n'), 'Merge');
    const measurement = await readCoverage({ inputs: [await measure('heat')], kernelSource: tree });
    const { commits } = await rangeCoverage(measurement, { commits: 'side^..' });
    expect(Object.fromEntries(commits.map((each) => [each.subject, placesIn(each.patch)]))).toEqual({
      Side: [`${TOY_C}:14 not run`],
      Break: [],
      Revert: [`${TOY_C}:22 not run`],
      Merge: [`${TOY_C}:6 run`],
    });
    const fromRoot = await rangeCoverage(measurement, { commits: 'side^^..' });
    expect(fromRoot.commits[0]).toMatchObject({ subject: 'Start', replaced: 2 });
    expect(fromRoot.patch.lines).toEqual(measurement.coverage.totals().lines);
  });

  it('gives each line to the commit that git blame does', async (context) => {
    const edits = fc.array(fc.tuple(fc.nat(40), fc.nat(3), fc.nat(3)), { minLength: 2, maxLength: 6 });
    const property = fc.asyncProperty(edits, async (steps) => {
      let serial = 0;
      const fresh = (length) => Array.from({ length }, () => `line ${serial++}\n`);
      const text = fresh(30);
      const { tree, git, commit } = await repository(context, { notes: text.join('') });
      for (const [at, removed, added] of steps) {
        text.splice(at, removed, ...fresh(added + 1));
        await commit({ notes: text.join('') }, `Step ${serial}`);
      }
      const inputs = [join(scratch({ 'a.info': 'SF:a.c\nDA:1,1\nend_of_record\n' }), 'a.info')];
      const range = `HEAD~${steps.length}..`;
      const { commits } = await rangeCoverage(await readCoverage({ inputs, kernelSource: tree }), { commits: range });
      const found = commits.flatMap(({ id, patch }) => patch.files[0]?.lines.map(({ line }) => `${id} ${line}`) ?? []);
      const blamed = linesOf(await git('blame', '-sl', range, '--', 'notes')).map(
        (line, at) => `${line.slice(0, 40)} ${at + 1}`,
      );
      expect(found.sort()).toEqual(blamed.filter((line) => !line.startsWith('^')).sort());
    });
    await fc.assert(property, { seed: 1, numRuns: 5 });
  });

  it('is unknown where the end of the range is not what was measured', async (context) => {
    const { info, tree, commit } = await series(context);
    const earlier = await info(['--commits', 'start..HEAD~4', '--fail-under-patch', '1']);
    expect(earlier.stderr).toContain(`the commit that is checked out differs from it in ${TOY_C}`);
    expect(earlier.stdout).not.toContain(' ran');
    expect(earlier.exitCode).toBe(3);
    await commit(
      { 'drivers/new name.c': read(tree, 'drivers/new name.c').replace('\tt += 6;', '\tt++;\n\tt--;') },
      'Late',
    );
    expect((await info(['--commits', 'HEAD^..'])).stdout).toMatch(/Late: 2 unknown; the coverage is from before/);
  });

  it('works from a subdirectory, and names the code outside it', async (context) => {
    const { tree, commit, measure } = await repository(context, TOY);
    await commit({ [TOY_C]: TOY[TOY_C].replace('t -= 5', 't -= 9'), 'lib/x.c': FUNCTIONS.idle });
    const args = [await measure('heat'), '-k', join(tree, 'drivers'), '--commits', 'HEAD^..', '--format', 'github'];
    const { stdout, stderr } = await succeed('cov-info', args);
    expect(stdout).toContain(`::warning file=${TOY_C},line=13,endLine=13,`);
    expect(stderr).toContain('outside -k, which is not judged: lib/x.c');
  });

  it('refuses what is not a range of this tree', async (context) => {
    const { info, tree, results, git } = await series(context);
    await expectRefusal(info(['--commits', 'HEAD']), /not a range/, 2);
    await expectRefusal(info(['--commits=--all..HEAD']), /has no commit "--all"/);
    await expectRefusal(run('cov-info', [results, '--commits', 'a..b']), /needs a repository/, 2);
    const inTree = (path, range) => run('cov-info', [results, '-k', path, '--commits', range]);
    await expectRefusal(inTree(scratch(), 'a..b'), /not a git repository/);
    await expectRefusal(
      inTree(writeFiles(join(tree, 'unpacked'), { 'a.c': '' }), 'start..'),
      /has no files in the commit/,
    );
    const shallow = scratch();
    await git('clone', '-q', '--depth=1', `file://${tree}`, shallow);
    await expectRefusal(inTree(shallow, 'HEAD^..'), /shallow clone/);
    await expectRefusal(info(['--commits', 'HEAD..start']), /"start" is older than "HEAD".*older end first/);
    expect(await info(['--commits', 'HEAD..'])).toMatchObject({
      exitCode: 0,
      stderr: expect.stringContaining('has no commits'),
    });
  });

  it("answers for one mail in the docs' check for b4", async (context) => {
    needTools(context, 'bash', 'jq');
    const { tree, git, results } = await series(context);
    const script = join(scratch({ check: recipe('docs/review.md', 'b4-coverage') }), 'check');
    chmodSync(script, 0o755);
    const check = async (revision, range) => {
      const input = await git('format-patch', '-1', '--stdout', revision);
      const options = withCommands({ cwd: tree, input, all: true });
      return (await succeed(script, [results, '-k', '.', '--commits', range], options)).all;
    };
    expect(await check('HEAD~4', 'start..')).toBe('');
    expect(await check('HEAD~2', 'start..')).toBe('drivers/new name.c:17: not run\ndrivers/new name.c:18: not run\n');
    expect(await check('HEAD~2', 'HEAD^..')).toMatch(/^ERROR: /);
  });
});

describe('--annotate', () => {
  const CORE = 'drivers/fan/core.c';

  it('prints a function, or a diff, with counts and branches', async (context) => {
    const tree = await builtTree(context);
    expect(linesOf((await tree.info(['--annotate', 'probe'])).stdout)).toEqual([
      'count branches line   drivers/fan/core.c',
      '    1             1   int probe(int irq)',
      '                  2   {',
      '    1      1/2    3           if (irq < 0)',
      '#####             4                   return -22;',
      '    1             5           return 0;',
      '                  6   }',
      'key: ##### not run',
    ]);
    const diff = diffOfLine(CORE, PROBE, 4);
    const { stdout, exitCode } = await tree.info(['--patch', '-', '--annotate', '--fail-under-patch', '1'], diff);
    expect(linesOf(stdout).slice(3, 5)).toEqual([
      '                    -         former();',
      '#####             4 +                 return -22;',
    ]);
    expect(exitCode).toBe(3);
    expect((await tree.info(['--patch', '-', '--annotate', 'pump'], diff)).stderr).toContain('does not change pump');
    await expectRefusal(tree.info(['--annotate', 'core.c']), /may be /);
    await expectRefusal(tree.info(['--annotate', 'nothing']), /no function nothing/);
    await expectRefusal(tree.info(['--annotate']), /nothing to show/, 2);
  });

  it('marks an inferred count, and shows no count beside a source that has changed', async () => {
    const info =
      'SF:a.c\nFN:1,probe\nFNDA:3,probe\nDA:1,3\nDA:3,3\nBRDA:3,0,0,0\nBRDA:3,0,1,3\nDA:5,3\nend_of_record\n';
    const cwd = scratch({ 'a.c': PROBE, 'a.info': info });
    const annotate = () => succeed('cov-info', ['a.info', '-k', '.', '--ignore-times', '--annotate', 'a.c'], { cwd });
    expect((await annotate()).stdout).toMatch(/^~##### +4 +return -22;$[^]*~ inferred/m);
    writeFiles(cwd, { 'a.c': `\n\n${PROBE}` });
    expect((await annotate()).stdout).toMatch(/^ +\? +5 +if \(irq < 0\)$[^]*key: \? unknown/m);
    const measurement = await readCoverage({ inputs: [join(cwd, 'a.info')], kernelSource: cwd });
    expect(annotateSource(measurement, 'a.c:release')[0].lines.map(({ line }) => line)).toEqual([10, 11, 12, 13, 14]);
  });

  it('colours only a terminal, which the source cannot steer', async (context) => {
    needTools(context, 'script');
    const tree = await builtTree(context, { [CORE]: PROBE.replace('-22;', '-22; /* \x1b[2J \u202e */') });
    const command = '"$NODE" "$INFO" gcov -k linux -O build --annotate probe';
    const onTerminal = async (NO_COLOR) => {
      const env = { NODE: process.execPath, INFO: binOf('cov-info'), TERM: 'xterm', SHELL: '/bin/sh', NO_COLOR };
      return (await succeed('script', ['-qec', command, '/dev/null'], { cwd: tree.cwd, env, stdin: 'ignore' })).stdout;
    };
    expect(await onTerminal('')).toMatch(/\[31m#####.*\\x1b\[2J \\u202e/);
    expect(await onTerminal('1')).not.toMatch(/\[\d+m/);
  });
});

describe('the formats for reviewers', () => {
  it('join neighbouring lines, and keep the gate', async (context) => {
    const { info } = await series(context);
    const format = (name, ...more) => info(['--commits', 'start..', '--format', name, ...more]);
    const github = await format('github', '--fail-under-patch', '60');
    expect(linesOf(github.stdout)).toEqual([
      '::warning file=drivers/new name.c,line=17,endLine=18,title=Not run::2 changed lines not run',
      `::notice title=Patch coverage::${SERIES_LISTING.at(-1).replace('%', '%25')}`,
    ]);
    expect(github.exitCode).toBe(3);
    expect(JSON.parse((await format('gitlab')).stdout)).toMatchObject([
      { severity: 'minor', location: { path: 'drivers/new name.c', lines: { begin: 17, end: 18 } } },
    ]);
    const { stdout } = await format('markdown');
    expect(stdout).toContain('("Cool &lt;more&gt; &amp; café"): 33.3%');
    expect(stdout).toContain('- drivers/new name.c:17-18: 2 changed lines not run');
    expect(linesOf(stdout).filter((line) => line.length > 72)).toEqual([]);
    await expectRefusal(format('github', '--json'), /both want standard output/, 2);
    await expectRefusal(info(['--format', 'gitlab']), /no patch to judge/, 2);
  });

  it('keep to their limits, and say what they leave out', async () => {
    const cwd = scratch({ 'a.info': 'SF:a.c\nDA:1,1\nend_of_record\n' });
    const measurement = await readCoverage({ inputs: [join(cwd, 'a.info')] });
    async function write(format, firstLine) {
      const missed = { text: 'x++;', status: 'not run', reason: 'measured', count: 0 };
      const lines = Array.from({ length: 1200 }, (_, index) => ({ ...missed, line: firstLine + 2 * index }));
      const totals = { lines: { hit: 0, total: 1200 }, branches: { hit: 0, total: 0 }, notInstrumented: 0 };
      const patch = { ...totals, files: [{ name: 'a,b:%\n.c', lines }], unmeasured: [], filteredOut: [] };
      await exportPatchCoverage(measurement, { patch, format, output: join(cwd, format) });
      return read(cwd, format);
    }
    const github = linesOf(await write('github', 1));
    expect(github).toHaveLength(11);
    expect(github[0]).toContain('file=a%2Cb%3A%25%0A.c,line=1,');
    expect(github[10]).toContain('1190 more places left out');
    const [gitlab, moved] = [JSON.parse(await write('gitlab', 1)), JSON.parse(await write('gitlab', 8))];
    expect(new Set(gitlab.map(({ fingerprint }) => fingerprint)).size).toBe(1001);
    expect(moved.map(({ fingerprint }) => fingerprint)).toEqual(gitlab.map(({ fingerprint }) => fingerprint));
    expect(gitlab.at(-1).description).toContain('200 more places left out');
    const markdown = await write('markdown', 1);
    expect(markdown.length).toBeLessThan(17_000);
    expect(markdown).toMatch(/- \d+ more left out\n$/);
  });
});
