/** Where a source that was recorded on the build machine is on this one. */
export interface Placement {
  /** Relative to the kernel tree, or the whole path of a file outside it. Paths with the same name are the same file. */
  name: string;
  /** The path on this machine if a named tree holds the file, else the recorded one. */
  path: string;
  /** A "named tree" is a directory that the user gave with `-k`, `-O` or `--map`. */
  inNamedTree: boolean;
}
