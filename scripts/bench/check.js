// `node scripts/bench/check.js TREE`: cov-check's second run after a one-line edit, beside make and the tests alone.
// TREE is a kernel's git tree in which `cov-check --suite kunit` has run on a change to lib/cmdline.c.
import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import { join, resolve } from 'node:path';
import { check, ours, printRows, race } from './harness.js';

const tree = resolve(process.argv[2] ?? '.');
const objects = join(tree, '.cov-check');
process.chdir(join(objects, 'tmp'));
const source = join(tree, 'lib/cmdline.c');
const original = readFileSync(source, 'utf8');
const profile = /'(GCOV_PROFILE=.*)'/.exec(readFileSync(join(objects, 'logs/build.log'), 'utf8'))?.[1];
check(profile?.includes('lib/cmdline.o'), 'the last cov-check profiled lib/cmdline.c');

// The tests alone are one boot in which every test module is loaded.
mkdirSync('alone', { recursive: true });
const loadAll = `#!/bin/sh\nfor module in $(sed 's/\\.k\\?o$//; s/.*\\///' ${objects}/modules.order); do modprobe $module; done\n`;
writeFileSync('alone/load-all', loadAll, { mode: 0o755 });
const make = ['make', '-C', tree, `O=${objects}`, `-j${availableParallelism()}`, 'LOCALVERSION=', profile];
const modules = join(objects, 'modules');
const byHand = [
  make,
  [...make, `INSTALL_MOD_PATH=${modules}`, 'modules_install'],
  ours('cov-run', '-o', '--vm', join(objects, 'arch/x86/boot/bzImage'), '--vm-modules', modules, 'alone', 'results'),
];
const script = byHand.map((words) => words.map((word) => `'${word}'`).join(' ')).join(' && ');

let edits = 0;
const edit = () => writeFileSync(source, original.replace('\tint value;', `\tint value = ${++edits};`));
try {
  const contestants = {
    'make, and one boot that runs the tests': { command: ['sh', '-c', script], before: edit },
    'cov-check': { command: ours('cov-check', '-k', tree, '--suite', 'kunit'), before: edit },
  };
  printRows('A one-line edit to its answer', race(contestants, Number(process.argv[3] ?? 3)));
} finally {
  writeFileSync(source, original);
}
