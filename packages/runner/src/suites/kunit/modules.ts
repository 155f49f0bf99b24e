import { spawnSync } from 'node:child_process';
import { posix } from 'node:path';
import { batchesOf, CovError, findProgram, splitLines } from '@kernel-cov/core';
import { readTargetText } from '../../targets/run-program.js';
import type { Target } from '../../targets/target.js';
import { type ModuleContents, readModuleContents, SUITE_SECTIONS_END } from './elf.js';

const UNPACKERS: Record<string, string> = { '.gz': 'gzip', '.xz': 'xz', '.zst': 'zstd' };
const MOST_MODULE_BYTES = 1024 * 1024 * 1024;
/** They are in memory together, and with debug information each can have many megabytes. */
const MODULES_AT_ONCE = 16;

export interface TestModule extends ModuleContents {
  name: string;
  file: string;
  /** The files of the modules that it needs, in the order in which they are loaded. */
  dependencies: string[];
}

/** The kernel makes no difference between `-` and `_` in a module's name. */
export const moduleNameOf = (file: string): string =>
  posix
    .basename(file)
    .replace(/\.ko(\.\w+)?$/, '')
    .replaceAll('-', '_');

export const isKunitItself = (file: string): boolean => moduleNameOf(file) === 'kunit';

/** The program that unpacks a module's file, if it is packed. */
export const unpackerOf = (file: string): string | undefined => UNPACKERS[posix.extname(file)];

const damaged = (file: string, why: string): CovError =>
  new CovError(`the module ${file} ${why}`, 'Install the modules again, with make modules_install.');

export async function readModule(target: Target, file: string): Promise<Buffer> {
  return unpackModule(file, await target.files.read(file));
}

/** Unpacks it here, since a small target has no zstd. */
function unpackModule(file: string, input: Buffer | undefined): Buffer {
  if (!input) throw damaged(file, 'is in modules.dep, and cannot be read');
  const unpacker = unpackerOf(file);
  if (!unpacker) return input;
  if (!findProgram(unpacker))
    throw new CovError(`reading ${file} needs ${unpacker}`, 'Install it on the machine that runs cov-run.');
  const { status, stdout } = spawnSync(unpacker, ['-dc'], { input, maxBuffer: MOST_MODULE_BYTES });
  if (status !== 0) throw damaged(file, 'cannot be unpacked');
  return stdout;
}

/** Each module's file, and those that it needs. A root without lib/modules has none. */
async function readDependencies(target: Target, root: string): Promise<Map<string, string[]>> {
  const releases = posix.join(root, 'lib/modules');
  if ((await target.files.kindOf(releases)) !== 'directory') return new Map();
  const release = target.facts.uname.split(' ')[2];
  const directory = posix.join(releases, release);
  const text = await readTargetText(target, posix.join(directory, 'modules.dep'));
  if (text === undefined)
    throw new CovError(
      `${releases} has no ${release}/modules.dep, for the kernel that runs`,
      'Install its modules there and run depmod. For built-in suites alone, name a TEST_ROOT without lib/modules.',
    );
  const pathsIn = (list: string): string[] => (list.match(/\S+/g) ?? []).map((path) => posix.resolve(directory, path));
  const lines = splitLines(text).map((line) => pathsIn(line.replace(':', ' ')));
  // depmod lists all that a module needs, also through others, and last what is loaded first.
  return new Map(lines.filter((paths) => paths.length > 0).map(([file, ...needed]) => [file, needed.reverse()]));
}

/** Rules out what it can by a search on the target, which is quicker than reading each file from there. */
async function mayHaveSuites(target: Target, files: string[]): Promise<string[]> {
  const plainFiles = files.filter((file) => !unpackerOf(file));
  // Every module has this text. A search that misses it could not read the file, and so proves nothing.
  const searchable = await target.files.filesWith(plainFiles, ['vermagic=']);
  const withSuites = await target.files.filesWith([...searchable], [SUITE_SECTIONS_END]);
  return files.filter((file) => withSuites.has(file) || !searchable.has(file));
}

/** The modules below a root that have suites. */
export async function findTestModules(target: Target, root: string, signal?: AbortSignal): Promise<TestModule[]> {
  const dependencies = await readDependencies(target, root);
  let files = [...dependencies.keys()];
  // Where KUnit is a module, every module of tests needs it. That spares unpacking a distribution's thousands.
  if (files.some(isKunitItself)) files = files.filter((file) => dependencies.get(file)!.some(isKunitItself));
  const modules: TestModule[] = [];
  for (const batch of batchesOf(await mayHaveSuites(target, files), MODULES_AT_ONCE)) {
    signal?.throwIfAborted();
    const inputs = await target.files.readAll(batch);
    for (const [index, file] of batch.entries()) {
      const contents = readModuleContents(unpackModule(file, inputs[index]));
      if (!contents) throw damaged(file, 'is no whole ELF file');
      if (contents.suites.length > 0)
        modules.push({ ...contents, name: moduleNameOf(file), file, dependencies: dependencies.get(file)! });
    }
  }
  return modules;
}
