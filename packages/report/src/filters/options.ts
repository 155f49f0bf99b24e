/** What to keep of the coverage. With none of these, nothing is dropped. docs/filters.md gives the order and rules. */
export interface FilterOptions {
  /** Globs over paths relative to the kernel tree. */
  include?: readonly string[];
  exclude?: readonly string[];
  /** Titles or mailing lists of sections in the MAINTAINERS file of `kernelSource`. */
  subsystem?: readonly string[];
  /** Drop the sources of KUnit and of selftests. */
  ignoreTestCode?: boolean;
  onlyDrm?: boolean;
  onlyI915?: boolean;
  onlyXe?: boolean;
  /** Regular expressions over source paths, and files of them. */
  includeSource?: readonly string[];
  excludeSource?: readonly string[];
  sourceFilters?: readonly string[];
  /** Regular expressions over function names, and files of them. They imply `ignoreUnused`. */
  includeFunc?: readonly string[];
  excludeFunc?: readonly string[];
  funcFilters?: readonly string[];
  /** Regular expressions over the text of a branch's line, and files of them. */
  includeBranch?: readonly string[];
  excludeBranch?: readonly string[];
  branchFilters?: readonly string[];
  /** Regular expressions over the text of a line. It goes with its branches, and any function that starts on it. */
  excludeLine?: readonly string[];
  /** Drop the branches of logging and assertions. */
  ignoreDebugBranches?: boolean;
  /** More names of such macros, in which `*` stands for any characters. They imply `ignoreDebugBranches`. */
  debugMacro?: readonly string[];
  ignoreBranchesOnHeaders?: boolean;
  /** Drop the branches that lie outside every function. */
  ignoreLinesWithoutFunctions?: boolean;
  /** Drop the files in which nothing ran. */
  ignoreUnused?: boolean;
}

/** The filters, and the tree whose MAINTAINERS `subsystem` refers to. */
export interface FilterSettings extends FilterOptions {
  kernelSource?: string;
}
