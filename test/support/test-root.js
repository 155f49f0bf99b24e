import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { run, waitFor } from './commands.js';
import { read, readJson, scratch } from './files.js';
import { needTools } from './needs.js';

/** A shell script that speaks IGT's protocol. Each subtest's body is shell, and passes if it succeeds. Its calls are logged. */
export function igtBinary(subtests) {
  const names = Object.keys(subtests);
  return `#!/bin/sh
echo "$(basename "$0") $*" >>"$(dirname "$0")/calls"
[ "$1" = --list-subtests ] && { printf '%s\\n' ${names.join(' ')}; exit; }
say() { echo "$*"; echo "$*" >&2; }
chosen() { set -f; found=1; for p in $(echo "\${patterns:-*}" | tr , ' '); do case $1 in \${p#!}) [ "$p" = "\${p#!}" ]; found=$?;; esac; done; set +f; return $found; }
patterns=$2 status=79
${names
  .map(
    (name) => `if chosen ${name}; then say "Starting subtest: ${name}"
  if { ${subtests[name]}
  }; then word=SUCCESS; [ $status = 98 ] || status=0; else word=FAIL status=98; fi
  say "Subtest ${name}: $word (0.010s)"; fi`,
  )
  .join('\n')}
exit $status
`;
}

/** A directory with `tests/` in it. The kernel log of a machine that others use too must not decide a result. */
export function testBench(context, binaries, { plain = false, files = {} } = {}) {
  needTools(context, 'sh', 'sleep', '/proc/self');
  const cwd = scratch({
    ...Object.fromEntries(Object.entries(binaries).map(([name, script]) => [`tests/${name}`, script])),
    ...(!plain && { 'tests/test-list.txt': `TESTLIST\n${Object.keys(binaries).join(' ')}\nEND TESTLIST\n` }),
    ...files,
  });
  const tests = (results = 'results') => readJson(cwd, results, 'results.json').tests;
  return {
    cwd,
    path: (...parts) => join(cwd, ...parts),
    start: (...flags) =>
      run('cov-run', ['--allow-non-root', '--dmesg-warn-level', '0', ...flags, 'tests', 'results'], { cwd }),
    resume: () => run('cov-run', ['--resume', 'results'], { cwd }),
    tests,
    verdicts: (results) =>
      Object.fromEntries(Object.entries(tests(results)).map(([name, { result }]) => [name.slice(4), result])),
  };
}

export function isRunning(pid) {
  try {
    return !/\) Z /.test(readFileSync(`/proc/${Number(pid)}/stat`, 'utf8'));
  } catch {
    return false;
  }
}

/** Waits until a test of the bench has written its process id to the file `hung`, and gives that. */
export async function hungProcess(bench) {
  await waitFor(() => existsSync(bench.path('hung')) && read(bench.path('hung')).endsWith('\n'));
  return read(bench.path('hung'));
}
