// What the runner itself costs for each test, against a shell that starts the same processes.
import { copyFileSync, mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { check, ours, printRows, race } from './harness.js';

const TESTS = 500;

export function runner(corpus) {
  mkdirSync('tests');
  copyFileSync('/bin/true', 'tests/nothing');
  writeFileSync('tests/test-list.txt', 'TESTLIST\nnothing\nEND TESTLIST\n');
  writeFileSync('list', Array.from({ length: TESTS }, (_, index) => `igt@nothing@${index}\n`).join(''));
  writeFileSync(`${corpus.gcov}/reset`, '');
  const run = (...flags) => ({
    command: ours('cov-run', '--allow-non-root', '--test-list', 'list', ...flags, 'tests', 'results'),
    before: () => rmSync('results', { recursive: true, force: true }),
  });
  const results = race(
    {
      'a shell loop': { command: ['sh', '-c', `for test in $(seq ${TESTS}); do tests/nothing; done`] },
      'cov-run with --coverage-per-test': { ...run('--coverage-per-test', '--gcov', corpus.gcov), runs: 1 },
      'cov-run': run(),
    },
    3,
  );
  check(
    Object.keys(JSON.parse(readFileSync('results/results.json', 'utf8')).tests).length === TESTS,
    'every test has a result',
  );
  const labelled = Object.entries(results).map(([name, result]) => [
    `${name}: ${((result.seconds * 1000) / TESTS).toFixed(1)} ms a test`,
    result,
  ]);
  printRows(`Run ${TESTS} empty tests`, Object.fromEntries(labelled));
}
