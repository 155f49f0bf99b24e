import { cpSync, mkdirSync, readdirSync, renameSync, statSync, symlinkSync, utimesSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { run, succeed } from './commands.js';
import { scratch, writeFiles } from './files.js';
import { needTools } from './needs.js';

export const PROBE = `int probe(int irq)
{
	if (irq < 0)
		return -22;
	return 0;
}

int release(int users)
{
	users -= 1;
	return users;
}
`;

const SOURCES = {
  'drivers/fan/core.c': PROBE,
  'drivers/fan/main.c': 'int probe(int);\nint pump(int);\nint main(void)\n{\n\treturn probe(1) + pump(0);\n}\n',
  'drivers/pump/core.c': 'int pump(int speed)\n{\n\tspeed *= 2;\n\treturn speed;\n}\n',
  'drivers/fan/module.c': 'int module(int x)\n{\n\tx += 3;\n\treturn x;\n}\n',
  'drivers/fan/plain.c': 'int plain(int x)\n{\n\tx += 4;\n\treturn x;\n}\n',
  'drivers/fan/off.c': 'int off(int x)\n{\n\tx += 5;\n\treturn x;\n}\n',
  'drivers/fan/Kconfig': 'config FAN\n\tbool\n',
};
const LINKED = ['drivers/fan/core', 'drivers/fan/main', 'drivers/pump/core'];

export function setAge(path, hours) {
  const time = Date.now() / 1000 - hours * 3600;
  utimesSync(path, time, time);
}

function ageAll(directory, hours) {
  for (const name of readdirSync(directory, { recursive: true })) {
    if (statSync(join(directory, name)).isFile()) setAge(join(directory, name), hours);
  }
}

/**
 * A small kernel, built by gcc with `O=` and run once: `linux/`, `build/`, and `gcov/` as debugfs shows it. module.c is
 * built and never loaded, plain.c is built without gcov, and off.c is not built.
 */
export async function builtTree(context, changes = {}, flags = []) {
  needTools(context, 'gcc');
  const cwd = scratch();
  const [linux, build] = [join(cwd, 'linux'), join(cwd, 'build')];
  writeFiles(linux, { ...SOURCES, ...changes });
  const compile = (name, ...more) => {
    mkdirSync(dirname(join(build, name)), { recursive: true });
    return succeed('gcc', [...flags, ...more, '-c', join(linux, `${name}.c`), '-o', `${name}.o`], { cwd: build });
  };
  for (const name of [...LINKED, 'drivers/fan/module']) await compile(name, '--coverage');
  await compile('drivers/fan/plain');
  await succeed('gcc', ['--coverage', ...LINKED.map((name) => `${name}.o`), '-o', 'kernel'], { cwd: build });
  await succeed('./kernel', [], { cwd: build });
  writeFiles(cwd, { 'gcov/reset': '' });
  for (const name of LINKED) {
    const exposed = join(cwd, 'gcov', build, name);
    mkdirSync(dirname(exposed), { recursive: true });
    renameSync(join(build, `${name}.gcda`), `${exposed}.gcda`);
    symlinkSync(join(build, `${name}.gcno`), `${exposed}.gcno`);
  }
  ageAll(linux, 3);
  ageAll(build, 2);
  return treeAt(cwd, build);
}

function treeAt(cwd, recordedBuild) {
  return {
    cwd,
    path: (...parts) => join(cwd, ...parts),
    counters: (name) => join(cwd, 'gcov', recordedBuild, `${name}.gcda`),
    info: (args, input) => run('cov-info', ['gcov', '-k', 'linux', '-O', 'build', ...args], { cwd, input }),
    /** A copy to do harm to. */
    copy(preserveTimestamps = true) {
      const copy = scratch();
      cpSync(cwd, copy, { recursive: true, preserveTimestamps, verbatimSymlinks: true });
      return treeAt(copy, recordedBuild);
    },
  };
}

/** A diff that ends in `text` by rewriting one of its lines. */
export function diffOfLine(name, text, line, before = '\tformer();') {
  const lines = text.trimEnd().split('\n');
  const context = (from, to) => lines.slice(Math.max(from, 0), to).map((each) => ` ${each}`);
  const [above, below] = [context(line - 3, line - 1), context(line, line + 2)];
  const range = `${line - above.length},${above.length + 1 + below.length}`;
  const hunk = [`@@ -${range} +${range} @@`, ...above, `-${before}`, `+${lines[line - 1]}`, ...below];
  return [`--- a/${name}`, `+++ b/${name}`, ...hunk, ''].join('\n');
}
