import { describe, expect, it } from 'vitest';
import { repository } from '../../../../test/support/repository.js';
import { FIRST, history, readText, START, WHOLE } from './support.js';

/** A repository in which two branches changed the same file since `base`, and were merged. */
async function mergedHistory(context) {
  const { git, commit } = await repository(context, START);
  await git('branch', 'side');
  await git('tag', 'base');
  await commit(FIRST);
  await git('checkout', '-q', 'side');
  await commit({ 'drivers/a.c': START['drivers/a.c'].replace('a(12)', 'side(12)') });
  await git('merge', '-q', '--no-edit', 'main');
  return git;
}

describe('git log -p', () => {
  it.for(['', '--reverse', '--stat', '--oneline', '--format=', '--format=fuller', '--format=email', '--color=always'])(
    'gives the net change with "%s"',
    async (flag, context) => {
      const { git } = await history(context);
      expect(await readText(await git('log', '-p', ...(flag ? [flag] : []), 'base..'))).toEqual(WHOLE);
    },
  );

  it('is refused if merged branches change one file', async (context) => {
    const git = await mergedHistory(context);
    await expect(readText(await git('log', '-p', 'base..'))).rejects.toThrow(/merged branches/);
  });
});

it('the combined diff of a merge is refused', async (context) => {
  const git = await mergedHistory(context);
  await expect(readText(await git('show', '-c'))).rejects.toThrow(/combined diff/);
});
