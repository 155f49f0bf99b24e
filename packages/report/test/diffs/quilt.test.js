import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { succeed } from '../../../../test/support/commands.js';
import { read, scratch, writeFiles } from '../../../../test/support/files.js';
import { needTools } from '../../../../test/support/needs.js';
import { FIRST, history, readPath, SECOND, START, WHOLE } from './support.js';

describe('a quilt series', () => {
  it.for(['1', '0', 'ab'])('is read as quilt refresh -p %s writes it', async (style, context) => {
    needTools(context, 'quilt');
    const cwd = scratch(START);
    const quilt = (...args) => succeed('quilt', ['--quiltrc', '-', ...args], { cwd });
    for (const [name, files] of Object.entries({ start: FIRST, 'later/finish.patch': SECOND })) {
      await quilt('new', name);
      await quilt('add', ...Object.keys(files));
      writeFiles(cwd, files);
      await quilt('refresh', '-p', style);
    }
    writeFiles(cwd, { 'patches/unlisted.patch': read(cwd, 'patches/start') });
    expect(await readPath(join(cwd, 'patches'))).toEqual(WHOLE);
    expect(await readPath(join(cwd, 'patches/series'))).toEqual(WHOLE);
  });

  it('may have comments, -p0 and -R', async (context) => {
    const { git } = await history(context);
    const directory = scratch({
      series: '# Ours\n\nz -p0 # first\n#gone.patch\n  a -R\n',
      z: await git('diff', '--no-prefix', 'base', 'v1'),
      a: await git('diff', 'HEAD', 'v1'),
    });
    expect(await readPath(directory)).toEqual(WHOLE);
  });

  it.for([
    [{ series: 'gone\n' }, /series:1: the patch gone is missing/],
    [{ series: 'empty\n', empty: '' }, /empty holds no unified diff/],
    [{ series: '# Nothing\n' }, /lists no patch/],
  ])('is refused as %j', async ([files, message]) => {
    await expect(readPath(scratch(files))).rejects.toThrow(message);
  });
});
