// Makes a fresh clone ready for `npm start`, `npm test` and `npm pack`: installs what is missing, and builds what is stale.
import { execFileSync } from 'node:child_process';
import { existsSync, readdirSync, readFileSync, realpathSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

/** The output goes to stderr, because `npm pack` prints the tarball's name on stdout for scripts to read. */
function run(program, ...args) {
  execFileSync(program, args, { stdio: ['ignore', process.stderr, process.stderr] });
}

/**
 * `npm install -g GIT_URL` prepares a temporary clone with a second npm, which inherits -g and installs a link to that
 * clone. npm then deletes the clone and reports success, leaving commands that lead nowhere.
 */
function isLinkedTemporaryClone() {
  const { _PACOTE_NO_PREPARE_: gitUrlsInPreparation, npm_config_global_prefix: prefix } = process.env;
  if (!gitUrlsInPreparation || !prefix) return false;
  const installed = join(prefix, 'lib/node_modules/kernel-cov');
  return existsSync(installed) && realpathSync(installed) === realpathSync('.');
}

function lacksDependencies() {
  const packagesIn = (lock) => (existsSync(lock) ? JSON.parse(readFileSync(lock, 'utf8')).packages : {});
  const installed = packagesIn('node_modules/.package-lock.json');
  return Object.entries(packagesIn('package-lock.json'))
    .filter(([path, { optional }]) => path.startsWith('node_modules/') && !optional)
    .some(([path, { version }]) => !installed[path] || installed[path].version !== version);
}

function isBuildStale() {
  const timeOf = (path) => statSync(path, { throwIfNoEntry: false })?.mtimeMs ?? 0;
  const below = (directory) => readdirSync(directory, { recursive: true }).map((name) => join(directory, name));
  const sources = ['index.ts', 'package.json', 'package-lock.json', ...below('scripts'), ...below('packages')];
  // The licences are the last file that the build writes.
  const built = timeOf('dist/THIRD-PARTY-LICENSES.txt');
  return sources.some((path) => timeOf(path) > built);
}

process.chdir(fileURLToPath(new URL('..', import.meta.url)));
if (isLinkedTemporaryClone()) {
  console.error('kernel-cov: npm would link the commands to a clone that it then deletes. Add --install-links.');
  process.exit(1);
}
if (lacksDependencies()) {
  // The last two undo flags that an outer npm command passes down through the environment.
  run('npm', 'ci', '--include=dev', '--ignore-scripts', '--no-audit', '--no-fund', '--no-global', '--no-dry-run');
}
if (isBuildStale()) run(process.execPath, 'scripts/build.js');
