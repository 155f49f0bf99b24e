import { CovError, describeError, type Listener, listSome, plural, UsageError, writeOutput } from '@kernel-cov/core';
import { type ArchiveMember, tarChunks } from './archive/write.js';
import { gcovDirectory, type GcovEntry, type GcovOptions, readGcovEntries } from './debugfs.js';

export interface GatherOptions extends GcovOptions, Listener {
  /** `.tar.gz` is added unless the name ends in that or `.tgz`. `-` is standard output. */
  output: string;
}

export interface GatherResult {
  file: string;
  /** The number of counter files in the archive. */
  objects: number;
}

export const EMPTY_COUNTERS_HINT =
  'debugfs reports size 0, so a plain tar saves nothing: gather with cov-gather on the test machine.';

/** Refuses `results/` and the like: with the suffix added it would be a hidden file, which readers pass over. */
export function requireFileName(output: string): void {
  if (!/(^|\/)\.{0,2}(\.(tar|tar\.gz|tgz|info|info\.gz))?$/.test(output)) return;
  throw new UsageError(`the output ${output} has no file name`, 'Add a name, as in results/my-test.');
}

export function archiveName(output: string): string {
  return output === '-' || /\.(tar\.gz|tgz)$/.test(output) ? output : `${output}.tar.gz`;
}

/** Packs the running kernel's counters, and the links to their notes. */
export async function gatherCounters(options: GatherOptions): Promise<GatherResult> {
  requireFileName(options.output);
  const directory = gcovDirectory(options.gcov);
  return packCounters(directory, readGcovEntries(directory, warnerOf(options)), options);
}

const warnerOf =
  ({ onWarning }: Listener) =>
  (error: CovError): void =>
    onWarning?.(`skipped ${describeError(error)}`);

/** All the entries of a gcov directory at once, with as little as possible of our own work in their counts. */
export function snapshotGcovEntries(directory: string, onWarning?: Listener['onWarning']): GcovEntry[] {
  return [...readGcovEntries(directory, warnerOf({ onWarning }), { opensAllFirst: true })];
}

/** Packs entries that were read from `directory`, on this machine or another. */
export async function packCounters(
  directory: string,
  entries: Iterable<GcovEntry>,
  options: Omit<GatherOptions, 'gcov'>,
): Promise<GatherResult> {
  const result = { file: archiveName(options.output), objects: 0 };
  const warn = warnerOf(options);

  function* members(): Iterable<ArchiveMember> {
    const empty: string[] = [];
    for (const entry of entries) {
      if ('target' in entry) {
        yield entry;
      } else if (entry.counters.length === 0) {
        empty.push(entry.path);
      } else {
        result.objects++;
        yield { path: entry.path, content: entry.counters };
      }
    }
    if (result.objects === 0) {
      throw new CovError(`${directory}: every counter file is empty or unreadable`, EMPTY_COUNTERS_HINT);
    }
    if (empty.length > 0) {
      warn(new CovError(`${plural(empty.length, 'empty counter file')}: ${listSome(empty)}`, EMPTY_COUNTERS_HINT));
    }
  }

  await writeOutput(result.file, tarChunks(members()), { gzip: true, durable: true });
  return result;
}
