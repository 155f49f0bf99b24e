import { readdirSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { captureCounters } from '../../dist/index.js';
import { succeed } from './commands.js';
import { scratch, writeFiles } from './files.js';
import { needTools } from './needs.js';

const GIT_ENV = {
  GIT_CONFIG_GLOBAL: '/dev/null',
  ...Object.fromEntries(
    ['AUTHOR', 'COMMITTER'].flatMap((role) => [
      [`GIT_${role}_NAME`, 'test'],
      [`GIT_${role}_EMAIL`, 'test@example.org'],
    ]),
  ),
};

/** A real git repository of C files in drivers/, which gcc can build and measure at any commit. */
export async function repository(context, files) {
  needTools(context, 'git', 'gcc');
  const tree = scratch();
  const git = async (...args) => (await succeed('git', args, { cwd: tree, env: GIT_ENV })).stdout;

  /** A file that is given as null is deleted. */
  async function commit(changes, message = 'Change') {
    for (const [name, content] of Object.entries(changes)) {
      if (content === null) rmSync(join(tree, name));
      else writeFiles(tree, { [name]: content });
    }
    await git('add', '-A');
    await git('commit', '-qm', message);
  }

  /** Runs the program once for each test, with the test's name as its argument. Gives a directory of tracefiles. */
  async function measure(...tests) {
    const [build, captures] = [scratch(), scratch()];
    const sources = readdirSync(join(tree, 'drivers')).filter((name) => name.endsWith('.c'));
    await succeed('gcc', ['--coverage', ...sources.map((name) => join(tree, 'drivers', name)), '-o', 'program'], {
      cwd: build,
    });
    for (const test of tests) {
      for (const name of readdirSync(build)) if (name.endsWith('.gcda')) rmSync(join(build, name));
      await succeed('./program', [test], { cwd: build });
      await captureCounters({ gcov: build, output: join(captures, test) });
    }
    return captures;
  }

  await git('init', '-q', '-b', 'main');
  await commit(files, 'Start');
  return { tree, git, commit, measure };
}

export const FUNCTIONS = {
  heat: 'int heat(int t)\n{\n\tif (t > 90)\n\t\treturn -1;\n\tt += 5;\n\treturn t;\n}\n',
  cool: 'int cool(int t)\n{\n\tif (t < 10)\n\t\treturn -1;\n\tt -= 5;\n\treturn t;\n}\n',
  idle: 'int idle(int t)\n{\n\tif (t == 0)\n\t\treturn -1;\n\tt *= 1;\n\treturn t;\n}\n',
};

export const TOY = {
  'drivers/main.c': `int heat(int t);\nint cool(int t);\n\nint main(int argc, char **argv)\n{\n\tif (argv[1][0] == 'h')\n\t\theat(50);\n\tif (argv[1][0] == 'c')\n\t\tcool(50);\n\treturn 0;\n}\n`,
  'drivers/toy.c': [FUNCTIONS.heat, FUNCTIONS.cool, FUNCTIONS.idle].join('\n'),
  Kconfig: 'config TOY\n',
};
