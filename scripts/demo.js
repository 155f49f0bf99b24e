// `npm start`: the main job on the bundled example, from a stand-in for debugfs to a report.
import { execFileSync } from 'node:child_process';
import { mkdirSync, rmSync } from 'node:fs';
import { resolve } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { layOutCounters, recordedTests } from './example.js';

process.chdir(fileURLToPath(new URL('..', import.meta.url)));

function run(command, ...args) {
  console.log(`$ ${command} ${args.join(' ')}`);
  execFileSync(process.execPath, [`dist/bin/${command}.cjs`, ...args], { stdio: 'inherit' });
}

const trees = ['-k', 'example/linux', '-O', 'example/build'];
rmSync('demo/results', { recursive: true, force: true });
mkdirSync('demo/results/code_cov', { recursive: true });
for (const test of recordedTests()) {
  run('cov-gather', '--gcov', layOutCounters(test, 'demo/gcov'), `demo/results/code_cov/${test.replace(/\W+/g, '_')}`);
}
run('cov-capture', '--gcov', 'demo/gcov', ...trees, 'demo/last-test');
run('cov-report', '-r', 'demo/results/code_cov', ...trees, '-o', 'demo/html', '-f');
console.log(`\nOpen ${pathToFileURL(resolve('demo/html/index.html'))}`);
