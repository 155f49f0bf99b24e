// What a source page is made from, as plain data that can be sent to a thread.
import { type FileCoverage, KINDS } from '@kernel-cov/capture';
import type { FileAnalysis } from '../../source/line-states.js';
import type { SourceChange } from '../../source/source-check.js';
import type { DroppedInFile } from '../dropped.js';

/** A kind has functions, which cannot be sent, so it goes by its id. */
export type SentFile = Omit<FileCoverage, 'kinds'> & { kindIds: number[] };

export const toSentFile = ({ kinds, ...file }: FileCoverage): SentFile => ({
  ...file,
  kindIds: kinds.map(({ id }) => id),
});

export const fromSentFile = ({ kindIds, ...file }: SentFile): FileCoverage => ({
  ...file,
  kinds: kindIds.map((id) => KINDS[id]),
});

/** A file or a directory: its whole name, and the part that is shown. */
export interface Named {
  name: string;
  label: string;
}

export interface SourceJob {
  file: SentFile;
  /** The file before the filters, if they dropped anything of it. */
  unfiltered: SentFile | undefined;
  /** The content of its source, if that was found. */
  content: Uint8Array | undefined;
  label: string;
  /** From the top of the tree down. */
  directories: Named[];
  previous: Named | undefined;
  next: Named | undefined;
  /** By row of the file's lines: how many tests it belongs to. Empty if none ran. */
  testCounts: Int32Array;
  /** By row of the file's lines: 1 if an empty job hit it. */
  background: Uint8Array | undefined;
  /** HTML to put before the numbers of some lines. */
  marks: Map<number, string> | undefined;
  dropped: DroppedInFile | undefined;
  /** The lines whose text a filter excludes, of which nothing is inferred. */
  excludedLines: Set<number>;
  /** How the source differs from the one that was built, as far as that is known. */
  knownChange: SourceChange | undefined;
  /** Whether the source is yet to be compared with the counts. */
  checksContent: boolean;
  /** Show only what ran or changed, and the first line of each function. */
  abridged: boolean;
  /** Otherwise only the lines that pages link to have an id, and the page's script adds the rest. */
  allIds: boolean;
}

export interface SourceResult extends Omit<FileAnalysis, 'states'> {
  hasSource: boolean;
  change: SourceChange | undefined;
}
