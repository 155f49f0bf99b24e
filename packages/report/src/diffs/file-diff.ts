import type { FileHeader } from './file-header.js';
import type { Hunk } from './hunk.js';

/** What one patch does to one file. */
export interface FileDiff extends FileHeader {
  hunks: Hunk[];
  /** Which patch of a series it belongs to, as far as mail and commit headers tell. */
  patch: number;
}
