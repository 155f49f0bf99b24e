// The bundled example's recorded runs, laid out as a kernel would show them in debugfs.
import { copyFileSync, mkdirSync, readdirSync, readFileSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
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

/** Stands in for one of the example's test binaries: prints what it printed, and leaves the counters that it left. */
export function replay(binary, [flag, subtest]) {
  if (flag === '--list-subtests') {
    for (const test of recordedTests()) if (test.startsWith(`${binary}@`)) console.log(test.split('@')[1]);
  } else {
    layOutCounters(`${binary}@${subtest}`, process.env.COV_GCOV_DIR);
    process.stdout.write(readFileSync(join(EXAMPLE, 'recorded', `${binary}@${subtest}`, 'out.txt')));
  }
}

/** Makes `directory` a test root of such stand-ins. */
export function writeReplayers(directory) {
  const binaries = new Set(recordedTests().map((test) => test.split('@')[0]));
  mkdirSync(directory, { recursive: true });
  writeFileSync(join(directory, 'test-list.txt'), `TESTLIST\n${[...binaries].join(' ')}\nEND TESTLIST\n`);
  // Node before 20.10 cannot run a file without a suffix as a module.
  writeFileSync(join(directory, 'package.json'), '{ "type": "commonjs" }\n');
  for (const binary of binaries) {
    const call = `import(${JSON.stringify(import.meta.url)}).then(({ replay }) => replay('${binary}', process.argv.slice(2)));`;
    writeFileSync(join(directory, binary), `#!/usr/bin/env node\n${call}\n`, { mode: 0o755 });
  }
  return directory;
}
