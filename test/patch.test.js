import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { expectRefusal, run, succeed } from './support/commands.js';
import { scratch, writeFiles } from './support/files.js';
import { needTools } from './support/needs.js';
import { FUNCTIONS, repository, TOY } from './support/repository.js';
import { SAVED_AS } from './support/saved-as.js';

const PATCHED = TOY['drivers/toy.c'].replace('\tt += 5;\n', '\t/* Chauffé */\n\tt += 6;\n\tif (t > 80)\n\t\tt = 80;\n');
const VERDICT = (name = 'drivers/toy.c', shift = 0) =>
  `${['not instrumented', 'run (1 time)', 'run (1 time); 1 of 2 branches not taken (0)', 'not run'].map((status, index) => `${name}:${5 + shift + index}: ${status}\n`).join('')}` +
  'patch: 66.7% (2 of 3) of the changed lines with code ran; 1 not instrumented; 50.0% (1 of 2) of their branches taken\n';

async function patched(context) {
  const repo = await repository(context, TOY);
  const before = await repo.measure('hot', 'cold');
  await repo.commit({ 'drivers/toy.c': PATCHED }, 'Heat more\n\n--- a/not/a/diff\n+++ b/only/prose');
  const after = await repo.measure('hot', 'cold');
  const info = (coverage, input, ...args) =>
    run('cov-info', [coverage, '-k', repo.tree, '--patch', '-', ...args], { input });
  return { ...repo, before, after, info, diff: await repo.git('diff', 'HEAD~') };
}

describe('--patch', () => {
  it('judges each changed line, from every form of diff that git and diff write', async (context) => {
    needTools(context, 'diff');
    const { git, after, info, diff } = await patched(context);
    const cwd = scratch({ 'linux.orig/drivers/toy.c': TOY['drivers/toy.c'], 'linux/drivers/toy.c': PATCHED });
    const forms = [
      diff,
      await git('show'),
      await git('diff', '-U0', '--no-prefix', '--color=always', 'HEAD~'),
      await git('diff', '--relative=drivers', 'HEAD~'),
      await git('format-patch', '--stdout', '-1'),
      (await run('diff', ['-ruN', 'linux.orig', 'linux'], { cwd })).stdout,
      diff.replace(/^ $/gm, ''),
      ...Object.entries(SAVED_AS)
        .filter(([name]) => !name.startsWith('blank'))
        .map(([, save]) => save(diff)),
    ];
    for (const form of forms)
      expect(await info(after, form), String(form)).toMatchObject({ stdout: VERDICT(), stderr: '', exitCode: 0 });
  });

  it('has a threshold, and JSON', async (context) => {
    const { after, info, diff } = await patched(context);
    await expectRefusal(info(after, diff, '--fail-under-patch', '70'), /patch: 66.7% \(2 of 3\) is under/, 3);
    const { stdout, exitCode } = await info(after, diff, '--fail-under-patch', '66', '--json');
    expect([exitCode, JSON.parse(stdout).patch.files[0].lines[3]]).toEqual([
      0,
      { line: 8, text: '\t\tt = 80;', status: 'not run', count: 0, reason: 'measured' },
    ]);
    expect((await info(after, '', '--fail-under-patch', '100')).exitCode).toBe(0);
  });

  it('takes a series as its net change, through a rename and with a new file', async (context) => {
    const { git, commit, measure, tree } = await patched(context);
    await commit({ 'drivers/toy.c': `/* temporary */\n${PATCHED}`, Kconfig: 'config TOY\n\tbool\n' });
    await commit({
      'drivers/toy.c': null,
      'drivers/thé toy.c': PATCHED,
      'drivers/new.c': 'int unused(void) { return 0; }\n',
    });
    const coverage = await measure('hot');
    const cwd = scratch({
      mailbox: await git('format-patch', '--stdout', '--cover-letter', '-3'),
      net: await git('diff', 'HEAD~3'),
    });
    await git('format-patch', '-3', '-o', join(cwd, 'directory'));
    writeFiles(cwd, {
      joined: (await Promise.all([3, 2, 1].map((back) => git('diff', `HEAD~${back}`, `HEAD~${back - 1}`)))).join(''),
    });
    for (const series of ['mailbox', 'net', 'directory', 'joined']) {
      const { stdout } = await succeed('cov-info', [coverage, '-k', tree, '--patch', series], { cwd });
      expect(stdout.split('patch:')[0], series).toBe(
        `Kconfig:2: not instrumented\ndrivers/new.c:1: not run\n${VERDICT('drivers/thé toy.c').split('patch:')[0]}`,
      );
    }
  });

  it('finds a patch that was applied with an offset', async (context) => {
    const { commit, measure, info, diff } = await patched(context);
    await commit({ 'drivers/toy.c': `int a;\nint b;\n${PATCHED}` });
    expect(await info(await measure('hot'), diff)).toMatchObject({ stdout: VERDICT('drivers/toy.c', 2), stderr: '' });
  });

  it('says so when the coverage belongs to the old side, whichever side the tree is', async (context) => {
    const { git, before, after, info, diff } = await patched(context);
    for (const checkout of ['main', 'main~']) {
      await git('checkout', '-q', checkout);
      const { stdout, stderr, exitCode } = await info(before, diff, '--fail-under-patch', '1');
      expect(stderr).toMatch(/the coverage belongs to the old side of the diff.*drivers\/toy.c/);
      expect([stdout.match(/: unknown/g).length, exitCode]).toEqual([4, 3]);
      expect((await info(after, diff)).stdout).toBe(VERDICT());
    }
  });

  it('says so when the diff matches neither side, or cannot be checked', async (context) => {
    const { after, info, diff } = await patched(context);
    await expectRefusal(
      info(after, diff.replaceAll('return t;', 'return u;')),
      /the diff does not match the sources/,
      0,
    );
    await expectRefusal(
      run('cov-info', [after, '--patch', '-'], { input: diff }),
      /could not be checked against the sources/,
      0,
    );
  });

  it('refuses what is no diff, or only part of one', async (context) => {
    const { after, info, diff } = await patched(context);
    await expectRefusal(info(after, 'hello\n'), /standard input holds no unified diff/);
    await expectRefusal(
      info(after, diff.split('\n').slice(0, 9).join('\n')),
      /standard input:\d+: the diff is cut short/,
    );
  });
});

it('--select --patch finds the tests from the lines that a change replaces or touches, on either side', async (context) => {
  const { git, commit, before, after, info, diff } = await patched(context);
  expect((await info(after, diff, '--select')).stdout).toBe('hot\n');
  await git('checkout', '-q', 'HEAD~');
  expect(await info(before, diff, '--select')).toMatchObject({
    stdout: 'hot\n',
    stderr: 'cov-info: selected 1 test for 1 line\n',
  });

  const selectedFor = async (from, to) => {
    await commit({ 'drivers/toy.c': TOY['drivers/toy.c'].replace(from, to) });
    const change = await git('diff', 'HEAD~');
    await git('checkout', '-q', 'HEAD~');
    return (await info(before, change, '--select')).stdout;
  };
  expect(await selectedFor('\tt -= 5;\n', '\tt -= 5;\n\tt--;\n')).toBe('cold\n');
  expect(await selectedFor('\tt *= 1;', '\tt *= 2;')).toBe('');
  expect(await selectedFor('int cool', 'int between;\n\nint cool')).toBe('');
});

describe('--baseline', () => {
  const compare = async (repo, now, baseline, input) => {
    const args = [now, '-k', repo.tree, '--baseline', baseline, '--json', ...(input ? ['--patch', '-'] : [])];
    return JSON.parse((await succeed('cov-info', args, { input })).stdout).baseline;
  };
  const NOTHING = { lines: 0, functions: 0, files: [] };

  it('lists the lines and functions that were lost and gained', async (context) => {
    const { measure, tree } = await repository(context, TOY);
    const { stdout } = await succeed('cov-info', [
      await measure('cold'),
      '-k',
      tree,
      '--baseline',
      await measure('hot'),
    ]);
    expect(stdout).toContain(
      'drivers/main.c:7: lost\ndrivers/toy.c:1: lost function heat()\ndrivers/toy.c:1: lost\ndrivers/toy.c:3: lost\n',
    );
    expect(stdout).toContain('drivers/toy.c:9: gained function cool()\n');
    expect(stdout).toContain('baseline: 5 lines and 1 function lost, 5 lines and 1 function gained\n');
  });

  it('warns of a function that has changed, unless a diff shows how', async (context) => {
    const { measure, tree, commit, git } = await repository(context, TOY);
    const before = await measure('hot');
    await commit({ 'drivers/toy.c': TOY['drivers/toy.c'].replace('\tt += 5;', '\t/* Warmer. */\n\tt += 5;') });
    const args = [await measure('hot'), '-k', tree, '--baseline', before];
    expect((await succeed('cov-info', args)).stderr).toMatch(/differ from the baseline's.*: heat\. Give the diff/);
    const input = await git('diff', 'HEAD^');
    expect((await succeed('cov-info', [...args, '--patch', '-'], { input })).stderr).toBe('');
  });

  it.for([
    ['shifted down', { 'drivers/toy.c': `/*\n * New.\n */\n${TOY['drivers/toy.c']}` }],
    [
      'swapped with a function of the same shape',
      { 'drivers/toy.c': [FUNCTIONS.idle, FUNCTIONS.cool, FUNCTIONS.heat].join('\n') },
    ],
    ['moved to another file', { 'drivers/toy.c': FUNCTIONS.idle, 'drivers/other.c': FUNCTIONS.cool + FUNCTIONS.heat }],
    ['in a renamed file', { 'drivers/toy.c': null, 'drivers/renamed.c': TOY['drivers/toy.c'] }],
    ['spread out', { 'drivers/toy.c': TOY['drivers/toy.c'].replaceAll('\treturn t', '\n\treturn t') }],
  ])('follows code that was %s', async ([, changes], context) => {
    const repo = await repository(context, TOY);
    const before = await repo.measure('hot');
    await repo.commit(changes);
    expect(await compare(repo, await repo.measure('hot'), before, await repo.git('diff', 'HEAD~'))).toMatchObject({
      lost: NOTHING,
      gained: NOTHING,
      removed: { lines: 0 },
    });
  });

  it('takes a rewritten line that still runs as kept, and deleted code as removed', async (context) => {
    const repo = await patched(context);
    expect(await compare(repo, repo.after, repo.before, repo.diff)).toMatchObject({
      lost: NOTHING,
      gained: { files: [{ name: 'drivers/toy.c', lines: [7] }] },
    });
    await repo.commit({
      'drivers/toy.c': FUNCTIONS.heat,
      'drivers/main.c': TOY['drivers/main.c'].replace("\tif (argv[1][0] == 'c')\n\t\tcool(50);\n", ''),
    });
    const comparison = await compare(repo, await repo.measure('hot'), repo.before, await repo.git('diff', 'HEAD~2'));
    expect(comparison).toMatchObject({ lost: NOTHING, removed: { lines: 6, functions: 1 } });
  });
});
