import { execFileSync } from 'node:child_process';
import { existsSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { check, lastOutput, median, ours, printRows, race, runOnce } from './harness.js';

/** What a developer would do without cov-check: make, install the modules, and load every test in one boot. */
function byHand(objects) {
  // The log has make's command lines, quoted for a shell. With any others, make would compile the changed file differently.
  const makes = readFileSync(join(objects, 'logs/build.log'), 'utf8').match(/^make -C .*/gm);
  const names = readFileSync(join(objects, 'modules.order'), 'utf8').match(/[\w-]+(?=\.k?o$)/gm);
  mkdirSync('alone');
  writeFileSync('alone/load-all', `#!/bin/sh\nmodprobe -a ${names.join(' ')}\n`, { mode: 0o755 });
  const vm = ['--vm', join(objects, 'arch/x86/boot/bzImage'), '--vm-modules', join(objects, 'modules')];
  // The runner boots a kernel so for KUnit, and it makes this boot quicker too.
  vm.push('--kernel-arg', 'norandmaps');
  return ['sh', '-c', `${makes.join(' && ')} && "$@"`, 'sh', ...ours('cov-run', '-o', ...vm, 'alone', 'by-hand')];
}

/** Makes a command add its CPU time to a file. */
const withCpuTime = (file, command) => ['time', '-a', '-o', file, '-f', '%U %S', ...command];

function medianCpuTime(file) {
  const runs = readFileSync(file, 'utf8').trim().split('\n');
  const sums = runs.map((line) => line.split(' ').reduce((sum, seconds) => sum + Number(seconds), 0));
  return median(sums);
}

/** cov-check's second run after a one-line edit, in the tree that `npm run test:kernel` has left in KERNEL_WORK. */
export function secondCheck(_corpus, { slow }) {
  const tree = join(process.env.KERNEL_WORK ?? '', 'linux-source-6.12');
  const objects = join(tree, '.cov-check');
  if (!existsSync(objects)) {
    console.error('check is left out: it needs the KERNEL_WORK in which npm run test:kernel has run');
    return;
  }
  // The last of those tests has left its change there.
  execFileSync('git', ['checkout', '-q', '.'], { cwd: tree });
  execFileSync('git', ['clean', '-qf'], { cwd: tree });
  const source = join(tree, 'lib/cmdline.c');
  const original = readFileSync(source, 'utf8');
  let edits = 0;
  const edit = () =>
    writeFileSync(source, original.replace('\tint value;', `$&\n\tif (cur && *cur == ${++edits}) return -1;`));
  const command = ours('cov-check', '-k', tree, '--suite', 'kunit');
  edit();
  runOnce(command);

  const commands = { 'make, and one boot that runs the tests': byHand(objects), 'cov-check': command };
  const each = (valueOf) => Object.fromEntries(Object.keys(commands).map((name) => [name, valueOf(name)]));
  const contestants = each((name) => ({ command: withCpuTime(`${name}.cpu`, commands[name]), before: edit }));
  const results = race(contestants, slow ? 3 : 1);
  check(/^lib\/cmdline.c:\d+: run/m.test(lastOutput()), 'the edited line ran');
  check(/\bok \d+ cmdline\b/.test(readFileSync('by-hand/0/dmesg.txt', 'utf8')), 'the tests ran by hand too');
  printRows('A one-line edit to its answer', results);
  printRows(
    'The same, in CPU time',
    each((name) => ({ ...results[name], seconds: medianCpuTime(`${name}.cpu`) })),
  );
}
