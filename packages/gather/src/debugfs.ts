import * as fs from 'node:fs';
import { dirname, resolve } from 'node:path';
import {
  asReadError,
  asWriteError,
  CovError,
  errorCode,
  InputError,
  LIMITS,
  readFileBytes,
  readOrEmpty,
  walk,
  type WalkEntry,
} from '@kernel-cov/core';
import { noteSpellings } from './paths/note-search.js';
import { type Snapshot, SnapshotBuilder } from './snapshot.js';

const DEBUGFS = '/sys/kernel/debug';
export const KERNEL_GCOV_DIRECTORY = `${DEBUGFS}/gcov`;

/** igt_runner calls its coverage script without flags, so the environment can name the directory too. */
export function gcovDirectory(given?: string): string {
  return resolve(given ?? (process.env.COV_GCOV_DIR || KERNEL_GCOV_DIRECTORY));
}

export type GcovEntry = { path: string; counters: Buffer } | { path: string; target: string };

export function noCountersError(directory: string): CovError {
  return new CovError(
    `${directory} holds no counter files (.gcda)`,
    'Build the kernel with CONFIG_GCOV_PROFILE_ALL, or GCOV_PROFILE := y in the Makefiles of interest, and load the modules.',
  );
}

/**
 * Yields the counter files and note links below a gcov directory, under their absolute paths. Opening a counter file
 * takes its snapshot (`gcov_seq_open` in kernel/gcov/fs.c), so with `opensAllFirst` the reading is in none of them.
 */
export function* readGcovEntries(
  directory: string,
  onUnreadable: (error: InputError) => void,
  { opensAllFirst = false } = {},
): Iterable<GcovEntry> {
  const entries = listEntries(directory);
  const names = new Set(entries.map((entry) => entry.name));
  const counterFiles = [...names].filter((name) => name.endsWith('.gcda')).map((name) => `${directory}/${name}`);
  if (counterFiles.length === 0) throw noCountersError(directory);
  const snapshots = opensAllFirst ? readAllAtOnce(counterFiles) : undefined;
  for (const { name, isLink } of entries) {
    const path = `${directory}/${name}`;
    try {
      if (name.endsWith('.gcda')) {
        yield { path, counters: snapshots?.get(path) ?? readFileBytes(path, LIMITS.gcovFileBytes) };
      } else if (name.endsWith('.gcno')) {
        if (isLink) yield { path, target: linkTarget(path) };
        // A user-space build keeps real notes beside its counters.
        else yield* linkFromCounters(path, name, names);
      }
    } catch (error) {
      if (errorCode(error) === 'ENOENT' && !isLink) continue;
      const refusal = explainRefusal(path, error, readAccessFacts());
      if (refusal) throw refusal;
      const unreadable = asReadError(path, error);
      if (!(unreadable instanceof InputError)) throw unreadable;
      onUnreadable(unreadable);
    }
  }
}

/** Leaves out the files that fail, as some do when too many are open. Reading them one by one will tell why. */
function readAllAtOnce(paths: readonly string[]): Map<string, Buffer> {
  const opened = new Map<string, number>();
  const contents = new Map<string, Buffer>();
  const attempt = (step: () => void): void => {
    try {
      step();
    } catch (error) {
      if (errorCode(error) === undefined) throw error;
    }
  };
  for (const path of paths) attempt(() => opened.set(path, fs.openSync(path, 'r')));
  for (const [path, fd] of opened) {
    if (fs.fstatSync(fd).size <= LIMITS.gcovFileBytes)
      attempt(() => contents.set(path, Buffer.from(fs.readFileSync(fd))));
    fs.closeSync(fd);
  }
  return contents;
}

/**
 * debugfs has a link to the note beside each counter file (`add_links` in kernel/gcov/fs.c). This makes up such a link
 * for a real note, if there are counters beside it, with or without `.tmp_` in their name.
 */
function linkFromCounters(path: string, name: string, names: Set<string>): { path: string; target: string }[] {
  const isFree = (spelling: string): boolean => spelling === name || !names.has(spelling);
  const link = noteSpellings(name).find((each) => isFree(each) && names.has(each.replace(/gcno$/, 'gcda')));
  return link === undefined ? [] : [{ path: path.slice(0, -name.length) + link, target: path }];
}

/** A relative link starts from the real directory, whichever way that was reached. */
function linkTarget(link: string): string {
  const target = fs.readlinkSync(link);
  return target.startsWith('/') ? target : resolve(fs.realpathSync(dirname(link)), target);
}

export function readGcovDirectory(directory: string): Snapshot {
  const builder = new SnapshotBuilder();
  const entries = readGcovEntries(resolve(directory), (error) => builder.addUnreadable(error));
  for (const entry of entries) {
    if ('target' in entry) builder.addLink(entry.path, entry.target);
    else builder.addCounters(entry.path, entry.counters);
  }
  return builder.finish();
}

export interface GcovOptions {
  /** Default: `COV_GCOV_DIR`, then /sys/kernel/debug/gcov. */
  gcov?: string;
}

/** Zeroes every counter of the kernel (`reset_write` in kernel/gcov/fs.c). */
export function resetCounters(options: GcovOptions = {}): void {
  writeToReset(options, '0\n');
}

/** Fails as a reset would, without making one. */
export function checkResettable(options: GcovOptions): void {
  writeToReset(options, undefined);
}

function writeToReset(options: GcovOptions, text: string | undefined): void {
  const directory = gcovDirectory(options.gcov);
  const file = `${directory}/reset`;
  try {
    // No O_CREAT: a directory without the file is not the kernel's, and must not seem to be reset.
    const fd = fs.openSync(file, fs.constants.O_WRONLY);
    try {
      if (text) fs.writeSync(fd, text);
    } finally {
      fs.closeSync(fd);
    }
  } catch (error) {
    if (errorCode(error) === 'ENOENT' && fs.existsSync(directory)) {
      throw new CovError(`${directory} has no reset file`, 'Only the gcov directory of a running kernel can be reset.');
    }
    throw explainAccess(directory, error, readAccessFacts()) ?? asWriteError(file, error);
  }
}

function listEntries(directory: string): WalkEntry[] {
  try {
    return walk(directory);
  } catch (error) {
    throw explainAccess(directory, error, readAccessFacts()) ?? asReadError(directory, error);
  }
}

/** The facts that tell the reasons for an unreachable gcov directory apart. */
export interface AccessFacts {
  isRoot: boolean;
  debugfsMounts: string[];
}

function readAccessFacts(): AccessFacts {
  const mounts = readOrEmpty('/proc/mounts');
  return {
    isRoot: process.getuid?.() === 0,
    debugfsMounts: [...mounts.matchAll(/^\S+ (\S+) debugfs /gm)].map((match) => match[1]),
  };
}

export function explainAccess(directory: string, error: unknown, facts: AccessFacts): CovError | undefined {
  if (errorCode(error) !== 'ENOENT') return explainRefusal(directory, error, facts);
  if (facts.debugfsMounts.includes(dirname(directory)) && directory.endsWith('/gcov')) {
    return new CovError(
      `${directory} does not exist: this kernel has no gcov support`,
      'Boot a kernel built with CONFIG_GCOV_KERNEL=y.',
    );
  }
  if (directory !== KERNEL_GCOV_DIRECTORY) {
    return new CovError(`${directory} does not exist`, 'Check the directory given with --gcov or COV_GCOV_DIR.');
  }
  return new CovError(
    `${directory} does not exist: debugfs is not mounted on ${DEBUGFS}`,
    `Run "mount -t debugfs none ${DEBUGFS}"; that needs CONFIG_DEBUG_FS and no debugfs=off boot option.`,
  );
}

/** Explains the refusals that hold for every file of the directory alike. */
function explainRefusal(path: string, error: unknown, facts: AccessFacts): CovError | undefined {
  const code = errorCode(error);
  if ((code === 'EACCES' || code === 'EPERM') && !facts.isRoot) {
    return new CovError(`${path}: permission denied: only root may use the kernel's counters`, 'Run this as root.');
  }
  if (code !== 'EPERM') return undefined;
  return new CovError(
    `${path}: refused even to root, as happens under kernel lockdown`,
    'See /sys/kernel/security/lockdown; boot without lockdown=, and with Secure Boot off.',
  );
}
