// The bundled example's recorded runs, laid out as a kernel would show them in debugfs.
import { copyFileSync, mkdirSync, readdirSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

export const EXAMPLE = fileURLToPath(new URL('../example', import.meta.url));
export const DRIVER = 'drivers/hwmon/fan';
/** Where the example was compiled. Its notes name this directory, which no longer exists, as on any second machine. */
export const RECORDED_ROOT = '/tmp/fan-example';

/** `binary@subtest` for each recorded run. */
export const recordedTests = () => readdirSync(join(EXAMPLE, 'recorded')).sort();

/** Fills `gcov` with the counters that one test left. */
export function layOutCounters(test, gcov) {
  const built = join(RECORDED_ROOT, 'build', DRIVER);
  rmSync(join(gcov, built), { recursive: true, force: true });
  mkdirSync(join(gcov, built), { recursive: true });
  writeFileSync(join(gcov, 'reset'), '');
  for (const name of readdirSync(join(EXAMPLE, 'recorded', test)).filter((each) => each.endsWith('.gcda'))) {
    const note = name.replace(/gcda$/, 'gcno');
    copyFileSync(join(EXAMPLE, 'recorded', test, name), join(gcov, built, name));
    symlinkSync(join(built, note), join(gcov, built, note));
  }
  return gcov;
}
