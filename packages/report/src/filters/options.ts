/** What to keep of the coverage. With none of these, nothing is dropped. docs/filters.md gives the order and rules. */
export interface FilterOptions {
  /** Globs over paths relative to the kernel tree. */
  include?: readonly string[];
  exclude?: readonly string[];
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
  ignoreBranchesOnHeaders?: boolean;
  /** Drop the branches that lie outside every function. */
  ignoreLinesWithoutFunctions?: boolean;
  /** Drop the files in which nothing ran. */
  ignoreUnused?: boolean;
}
