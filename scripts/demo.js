// `npm start`: the main job on the bundled example, with a stand-in for the test machine.
import { execFileSync } from 'node:child_process';
import { resolve } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { layOutCounters, recordedTests, writeReplayers } from './example.js';

process.chdir(fileURLToPath(new URL('..', import.meta.url)));

function run(command, ...args) {
  console.log(`\n$ ${command} ${args.join(' ')}`);
  execFileSync(process.execPath, [`dist/bin/${command}.cjs`, ...args], { stdio: 'inherit' });
}

const trees = ['-k', 'example/linux', '-O', 'example/build'];
const gcov = ['--gcov', layOutCounters(recordedTests()[0], 'demo/gcov')];
const collecting = ['--coverage-per-test', '--collect-script', 'dist/bin/cov-gather.cjs', ...gcov];
run('cov-run', '-o', '--allow-non-root', ...collecting, writeReplayers('demo/tests'), 'demo/results');
run('cov-capture', ...gcov, ...trees, 'demo/last-test');
const testPlan = ['--testplan', 'example/tests/plan.json'];
run('cov-report', '-r', 'demo/results/code_cov', ...trees, ...testPlan, '-o', 'demo/html', '-f');
console.log(`\nOpen ${pathToFileURL(resolve('demo/html/index.html'))}`);
