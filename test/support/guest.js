import { join } from 'node:path';
import { succeed } from './commands.js';
import { ROOT, scratch } from './files.js';
import { needShared, needTools } from './needs.js';

/** In milliseconds. It only guards against hangs, and on a busy host an emulated guest is many times slower. */
export const GUEST_TEST_TIMEOUT = 900_000;
/** Emulated cores spin while they wait for each other, which on a busy host costs more than the second one gives. */
export const ONE_CORE = ['--vm-cpus', '1'];

/** Runs a bash script as root in the gcov kernel under QEMU, with our commands in PATH. Returns its directory. */
export async function inGuest(context, script, files = {}) {
  const boot = needShared(context, 'guest/boot');
  needTools(context, 'qemu-system-x86_64', 'modprobe');
  const prologue = `set -x; mkdir /run/bin; for c in "$1"/dist/bin/*.cjs; do ln -s "$c" "/run/bin/$(basename "$c" .cjs)"; done; PATH=/run/bin:$PATH`;
  const work = scratch({ ...files, 'script.sh': `${prologue}\n${script}\n` });
  const env = { GUEST_TIMEOUT: String(GUEST_TEST_TIMEOUT / 1000 - 20) };
  await succeed(boot, [work, 'bash', join(work, 'script.sh'), ROOT], { env });
  return work;
}
