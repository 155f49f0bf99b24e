import { mkdirSync, renameSync, symlinkSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { readCoverage } from '../../dist/index.js';
import { succeed } from './commands.js';
import { scratch, writeFiles } from './files.js';

/** A function of four instrumented lines, three of which run. */
export const unit = (name) => `int ${name}(int x)\n{\n\tif (x > 5)\n\t\treturn x * 2;\n\treturn x + 1;\n}\n`;

export async function compile(cwd, source, object = source.replace(/c$/, 'o'), flags = []) {
  mkdirSync(dirname(object.startsWith('/') ? object : join(cwd, object)), { recursive: true });
  await succeed('gcc', ['--coverage', ...flags, '-c', source, '-o', object], { cwd });
}

/** Links the objects and calls each function once, which leaves counters beside the objects. */
export async function runOnce(root, objects, functions) {
  const calls = functions.map((name) => `int ${name}(int); ${name}(1);`).join(' ');
  const cwd = scratch({ 'main.c': `int main(void) { ${calls} return 0; }\n` });
  await succeed('gcc', ['main.c', ...objects.map((object) => join(root, object)), '-lgcov', '-o', 'run'], { cwd });
  await succeed(join(cwd, 'run'), []);
}

/** Builds and runs `linux/fs/a.c` in a new directory. */
export async function oneObject({ source = unit('a'), object = 'fs/a.o', calls = ['a'] } = {}) {
  const root = writeFiles(scratch(), { 'linux/fs/a.c': source });
  const linux = join(root, 'linux');
  await compile(linux, 'fs/a.c', object);
  await runOnce(linux, [object], calls);
  return { root, linux };
}

/** Moves the objects' counters to a stand-in for debugfs, and returns that. */
export function moveToDebugfs(root, objects) {
  const gcov = join(scratch(), 'sys/kernel/debug/gcov');
  for (const stem of objects.map((object) => join(root, object).replace(/\.o$/, ''))) {
    mkdirSync(dirname(gcov + stem), { recursive: true });
    renameSync(`${stem}.gcda`, `${gcov}${stem}.gcda`);
    symlinkSync(`${stem}.gcno`, `${gcov}${stem}.gcno`);
  }
  return gcov;
}

/** Reads inputs, and gives each file's lines as "hit/total", with all that was said on the way. */
export async function measure(inputs, options = {}) {
  const warnings = [];
  const measurement = await readCoverage({ inputs, ...options, onWarning: (warning) => warnings.push(warning) });
  const { files } = measurement.coverage;
  const figure = ({ counts }) => `${counts.filter((count) => count > 0).length}/${counts.length}`;
  const lines = Object.fromEntries(files.map((file) => [file.name, figure(file.lines)]));
  return { lines, warnings, files, neverLoaded: measurement.neverLoaded?.map(({ note }) => note) };
}
