import { readdirSync, statSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { asReadError, CovError, isDirectory, isFile, listSome, plural, walk } from '@kernel-cov/core';
import { isOurDatabase } from './databases.js';

export type InputKind = 'info' | 'tar';

export const ARCHIVE = /\.(tar\.gz|tgz|tar)$/;
const OTHER_ARCHIVE = /\.(tar\.(xz|zst|bz2|lz4)|txz|tbz2)$/;
export const TRACEFILE = /\.(info|lcov|json)(\.gz)?$/;
export const DATABASE = /\.(db|sqlite3?)$/;
/** What a capture is called if its name was left out. */
const NAMELESS = /^\.+(tar\.gz|tgz|info)$/;
/** JSON that lies beside coverage data without being any. */
const OTHER_JSON = new Set(['results.json', 'summary.json', 'history.json', 'compile_commands.json']);
/** What a run of a published site keeps beside its tracefile. Anywhere else, these may be the names of tests. */
const SITE_RUN_JSON = new Set(['run.json', 'details.json', 'changes.json', 'reach.json.gz']);
const isSiteRun = (directory: string): boolean =>
  ['run.json', 'merged.info.gz'].every((name) => isFile(join(directory, name)));

export interface FindOptions {
  /** Take only tracefiles, or only archives. By default, both. */
  kind?: InputKind;
  onWarning?: (message: string) => void;
}

/** Where a report keeps the conditions that its tracefile leaves out for the sake of older lcov. */
export const TWIN_DIRECTORY = 'with-conditions';
export const twinWithConditions = (file: string): string => join(dirname(file), TWIN_DIRECTORY, basename(file));
export const fullestTracefile = (file: string): string =>
  isFile(twinWithConditions(file)) ? twinWithConditions(file) : file;

/** Expands a directory into the inputs that it holds. A directory of .gcda files stays, as one input. */
export function findInputs(path: string, options: FindOptions): string[] {
  if (path === '-') return [path];
  if (!isDirectory(path)) {
    const fullest = fullestTracefile(path);
    if (fullest !== path) options.onWarning?.(`${path} leaves out the conditions. To have them, name ${fullest}.`);
    return [path];
  }
  try {
    const found = inputsOfDirectory(path, options);
    warnOfPassedDatabases(path, found, options);
    if (found.length > 0) return found;
  } catch (error) {
    throw asReadError(path, error);
  }
  const wanted = {
    info: 'tracefiles (.info)',
    tar: 'archives (.tar.gz)',
    any: 'archives (.tar.gz) or tracefiles (.info)',
  };
  throw new CovError(
    `${path} holds no ${wanted[options.kind ?? 'any']}`,
    "Name the runner's code_cov directory, or a file.",
  );
}

function inputsOfDirectory(directory: string, options: FindOptions): string[] {
  if (isDirectory(join(directory, 'code_cov'))) return capturesIn(join(directory, 'code_cov'), options);
  const direct = capturesIn(directory, options);
  if (direct.length > 0) return capturesOrCounters(directory, direct, options);
  // The results directories of several machines, side by side.
  const shards = readdirSync(directory)
    .sort()
    .map((name) => join(directory, name, 'code_cov'))
    .filter(isDirectory);
  if (shards.length > 0) return shards.flatMap((shard) => capturesIn(shard, options));
  // A database beside captures was probably made from them, so only a directory without any stands for its databases.
  const databases = databasesIn(directory);
  if (options.kind !== 'info' && counterFilesIn(directory, { lenient: databases.length > 0 }).length > 0)
    return [directory];
  return options.kind ? [] : databases;
}

function databasesIn(directory: string): string[] {
  return readdirSync(directory)
    .sort()
    .filter((name) => name[0] !== '.' && DATABASE.test(name))
    .map((name) => join(directory, name));
}

/** Only beside what is read: a database at the top of a results directory is no stray shard, but made from that run. */
function warnOfPassedDatabases(named: string, found: string[], { kind, onWarning }: FindOptions): void {
  if (kind) return;
  const read = new Set(found);
  const directories = new Set(found.map((input) => (input === named ? named : dirname(input))));
  const passed = [...directories].flatMap(databasesIn).filter((file) => !read.has(file) && isOurDatabase(file));
  if (passed.length === 0) return;
  onWarning?.(
    `${listSome(passed)} ${passed.length > 1 ? 'are' : 'is'} passed over for the other coverage in ${named}. ` +
      'To read a database, name it.',
  );
}

function counterFilesIn(directory: string, { lenient }: { lenient: boolean }): string[] {
  return walk(directory, { lenient })
    .filter(({ name }) => name.endsWith('.gcda'))
    .map(({ name }) => join(directory, name));
}

function lastWritten(files: string[]): number {
  return files.reduce((latest, file) => Math.max(latest, statSync(file, { throwIfNoEntry: false })?.mtimeMs ?? 0), 0);
}

/** Captures beside counter files were probably made from them, so reading both would count the same runs twice. */
function capturesOrCounters(directory: string, captures: string[], { kind, onWarning }: FindOptions): string[] {
  const counters = counterFilesIn(directory, { lenient: true });
  if (counters.length === 0) return captures;
  const countersAreNewer = lastWritten(counters) > lastWritten(captures);
  const named = captures.length === 1 ? captures[0] : `${plural(captures.length, 'capture')} such as ${captures[0]}`;
  if (countersAreNewer && kind !== 'info' && captures.every((file) => TRACEFILE.test(file))) {
    onWarning?.(
      `the .gcda files in ${directory} are newer than ${named}, and are read instead. To read a tracefile, name it.`,
    );
    return [directory];
  }
  if (countersAreNewer || kind !== 'info') {
    onWarning?.(
      `the ${countersAreNewer ? 'newer ' : ''}.gcda files in ${directory} are passed over for ${named}. ` +
        'To read them, keep captures in another directory.',
    );
  }
  return captures;
}

function capturesIn(directory: string, { kind, onWarning }: FindOptions): string[] {
  const all = readdirSync(directory, { withFileTypes: true });
  // Nothing may ever write to a pipe that only happens to lie there.
  for (const { name } of all.filter(
    (entry) => entry.isFIFO() && (ARCHIVE.test(entry.name) || TRACEFILE.test(entry.name)),
  ))
    onWarning?.(`${join(directory, name)} is a pipe, and is not read. To read it, name it.`);
  const entries = all.filter((entry) => !entry.isDirectory() && !entry.isFIFO());
  for (const { name } of entries.filter((entry) => NAMELESS.test(entry.name)))
    onWarning?.(`${join(directory, name)} is hidden, and is not read. Rename it after its test.`);
  for (const { name } of entries.filter((entry) => kind !== 'info' && OTHER_ARCHIVE.test(entry.name)))
    onWarning?.(`${join(directory, name)} is not packed with gzip, and is not read. Unpack it, to a .tar.`);
  const names = entries
    .map(({ name }) => name)
    .filter((name) => name[0] !== '.' && !OTHER_JSON.has(name))
    .filter((name) => !(SITE_RUN_JSON.has(name) && isSiteRun(directory)))
    .sort();
  const archives = kind === 'info' ? [] : names.filter((name) => ARCHIVE.test(name));
  const tracefiles = kind === 'tar' ? [] : names.filter((name) => TRACEFILE.test(name));
  const archived = new Set(archives.map((name) => name.replace(ARCHIVE, '')));
  const distinct = tracefiles.filter((name) => !archived.has(name.replace(TRACEFILE, '')));
  if (distinct.length < tracefiles.length) {
    onWarning?.(
      `${directory} has both an archive and a tracefile for some tests; only the archives of those are read.`,
    );
  }
  return [...archives, ...distinct].map((name) => fullestTracefile(join(directory, name)));
}
