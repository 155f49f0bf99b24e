// `npm run coverage`: runs our own tests, with any arguments that vitest takes, and reports what they reach.
// vitest measures the code that tests import. The commands run in processes of their own, which Node measures.
import { execFileSync, spawnSync } from 'node:child_process';
import { existsSync, mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { coverageOfCommands } from './commands.js';
import { coverageOfLibrary } from './library.js';
import { tracefileOf } from './tracefile.js';

process.chdir(fileURLToPath(new URL('../..', import.meta.url)));
const PROCESSES = resolve('coverage/processes');
const VITEST_RESULT = 'coverage/vitest/coverage-final.json';
const TRACEFILE = 'coverage/tests.info';

const runNode = (...args) => execFileSync(process.execPath, args, { stdio: 'inherit' });

function runTests(args) {
  const env = { ...process.env, COMMAND_COVERAGE_DIR: PROCESSES };
  const vitest = ['node_modules/vitest/vitest.mjs', 'run', '--coverage', ...args];
  return spawnSync(process.execPath, vitest, { stdio: 'inherit', env }).status ?? 1;
}

async function report() {
  const { [resolve('dist/index.js')]: library, ...sources } = JSON.parse(readFileSync(VITEST_RESULT, 'utf8'));
  const bundles = [coverageOfLibrary(library), ...(await coverageOfCommands(PROCESSES))];
  writeFileSync(TRACEFILE, tracefileOf(sources, bundles));
  runNode('dist/bin/cov-report.cjs', '-r', TRACEFILE, '-k', '.', '-o', 'coverage/html', '--title', 'kernel-cov');
}

rmSync('coverage', { recursive: true, force: true });
mkdirSync(PROCESSES, { recursive: true });
runNode('scripts/build.js', '--source-maps');
try {
  process.exitCode = runTests(process.argv.slice(2));
  // If vitest could not start, it has said why.
  if (existsSync(VITEST_RESULT)) await report();
} finally {
  rmSync(PROCESSES, { recursive: true });
  // Otherwise the next `npm pack` would ship the source maps.
  runNode('scripts/build.js');
}
