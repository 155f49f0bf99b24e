// Compiles the bundled example with gcc, runs each subtest, and stores the notes and counters in example/.
import { execFileSync } from 'node:child_process';
import { cpSync, mkdirSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { DRIVER, EXAMPLE, RECORDED_ROOT } from './example.js';

const [source, build] = [join(RECORDED_ROOT, 'linux'), join(RECORDED_ROOT, 'build')];
const run = (program, ...args) => execFileSync(program, args, { cwd: build, encoding: 'utf8' });
const stems = (directory) =>
  readdirSync(directory)
    .filter((name) => name.endsWith('.c'))
    .map((name) => basename(name, '.c'));

mkdirSync(RECORDED_ROOT);
try {
  cpSync(join(EXAMPLE, 'linux'), source, { recursive: true });
  mkdirSync(join(build, DRIVER), { recursive: true });
  for (const name of ['build', 'recorded']) rmSync(join(EXAMPLE, name), { recursive: true, force: true });

  const objects = stems(join(source, DRIVER)).map((stem) => join(DRIVER, stem));
  for (const object of objects) {
    run('gcc', '--coverage', '-Wall', `-I${source}/include`, '-c', join(source, `${object}.c`), '-o', `${object}.o`);
    cpSync(join(build, `${object}.gcno`), join(EXAMPLE, 'build', `${object}.gcno`));
  }
  // The LED driver stands for a module that was built and never loaded.
  const loaded = objects.filter((object) => !object.endsWith('_led'));
  for (const binary of stems(join(EXAMPLE, 'tests'))) {
    const inputs = [join(EXAMPLE, 'tests', `${binary}.c`), ...loaded.map((object) => `${object}.o`)];
    run('gcc', '-Wall', `-I${source}/include`, ...inputs, '-lgcov', '-o', binary);
    for (const subtest of run(`./${binary}`, '--list-subtests').trim().split('\n')) {
      const recorded = join(EXAMPLE, 'recorded', `${binary}@${subtest}`);
      mkdirSync(recorded, { recursive: true });
      for (const object of loaded) rmSync(join(build, `${object}.gcda`), { force: true });
      writeFileSync(join(recorded, 'out.txt'), run(`./${binary}`, '--run-subtest', subtest));
      for (const object of loaded) cpSync(join(build, `${object}.gcda`), join(recorded, `${basename(object)}.gcda`));
    }
  }
} finally {
  rmSync(RECORDED_ROOT, { recursive: true });
}
