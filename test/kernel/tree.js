import { appendFileSync, existsSync, mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'vitest';
import { succeed } from '../support/commands.js';
import { read } from '../support/files.js';
import { needTools } from '../support/needs.js';

/** Trees and their builds are kept there from run to run, if it is set. */
const WORK = process.env.KERNEL_WORK ?? process.env.TEST_SCRATCH;

/** A git repository of one of Debian's linux-source packages, without any change. */
export async function kernelTree(context, version) {
  const cwd = join(WORK, `linux-source-${version}`);
  const git = (...args) =>
    succeed('git', ['-c', 'user.name=test', '-c', 'user.email=test@localhost', ...args], { cwd });
  if (!existsSync(join(cwd, '.git'))) {
    const archive = `/usr/src/linux-source-${version}.tar.xz`;
    needTools(context, archive, 'git', 'flex', 'bison', 'bc', 'qemu-system-x86_64');
    mkdirSync(WORK, { recursive: true });
    await succeed('tar', ['-xf', archive, '-C', WORK]);
    // Debian's part of this file ignores everything.
    writeFileSync(join(cwd, '.gitignore'), read(cwd, '.gitignore').replace(/^# Debian packaging[^]*/m, ''));
    await git('init', '-q');
    // The kernel tracks files that its .gitignore names, such as .gitignore.
    await git('-c', 'core.looseCompression=0', 'add', '-Af');
    await git('-c', 'gc.auto=0', 'commit', '-qm', 'Import');
  }
  await git('checkout', '-q', '.');
  await git('clean', '-qf');
  return {
    cwd,
    status: async () => (await git('status', '--short', '--ignored')).stdout,
    append: (file, text) => appendFileSync(join(cwd, file), text),
    /** Adds lines after the first line that is `anchor`, and gives the number of the first. */
    insertAfter(file, anchor, added) {
      const lines = read(cwd, file).split('\n');
      const index = lines.indexOf(anchor);
      expect(index, `${file} has the line ${anchor}`).not.toBe(-1);
      writeFileSync(join(cwd, file), lines.toSpliced(index + 1, 0, ...added).join('\n'));
      return index + 2;
    },
  };
}
