// Makes a fresh clone ready for `npm start` and `npm test`: installs what is missing, and builds what is stale.
import { execFileSync } from 'node:child_process';
import { readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

process.chdir(fileURLToPath(new URL('..', import.meta.url)));
const changed = (path) => statSync(path, { throwIfNoEntry: false })?.mtimeMs ?? 0;
const run = (program, ...args) => execFileSync(program, args, { stdio: ['ignore', 2, 2] });

if (changed('node_modules/.package-lock.json') < changed('package-lock.json')) {
  run('npm', 'ci', '--include=dev', '--ignore-scripts', '--no-audit', '--no-fund');
}

const below = (directory) => readdirSync(directory, { recursive: true }).map((name) => join(directory, name));
const sources = ['index.ts', 'package.json', 'package-lock.json', ...below('scripts'), ...below('packages')];
// The licences are the last file that the build writes.
const built = changed('dist/THIRD-PARTY-LICENSES.txt');
if (sources.some((path) => changed(path) > built)) run(process.execPath, 'scripts/build.js');
