// Makes a fresh clone ready for `npm start`, `npm test` and `npm pack`: installs what is missing, and builds what is stale.
import { execFileSync } from 'node:child_process';
import { existsSync, readdirSync, readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

process.chdir(fileURLToPath(new URL('..', import.meta.url)));
const changed = (path) => statSync(path, { throwIfNoEntry: false })?.mtimeMs ?? 0;
const run = (program, ...args) => execFileSync(program, args, { stdio: ['ignore', 2, 2] });

const packagesIn = (lock) => (existsSync(lock) ? JSON.parse(readFileSync(lock, 'utf8')).packages : {});
const installed = packagesIn('node_modules/.package-lock.json');
const isMissing = ([path, { version, optional }]) =>
  path.startsWith('node_modules/') && !optional && (!installed[path] || installed[path].version !== version);
if (Object.entries(packagesIn('package-lock.json')).some(isMissing)) {
  // The last two undo flags that an outer npm command passes down through the environment.
  run('npm', 'ci', '--include=dev', '--ignore-scripts', '--no-audit', '--no-fund', '--no-global', '--no-dry-run');
}

const below = (directory) => readdirSync(directory, { recursive: true }).map((name) => join(directory, name));
const sources = ['index.ts', 'package.json', 'package-lock.json', ...below('scripts'), ...below('packages')];
// The licences are the last file that the build writes.
const built = changed('dist/THIRD-PARTY-LICENSES.txt');
if (sources.some((path) => changed(path) > built)) run(process.execPath, 'scripts/build.js');
