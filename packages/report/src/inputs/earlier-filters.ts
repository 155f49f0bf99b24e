import type { Coverage, StoredInput } from '@kernel-cov/capture';
import { CovError, type Listener } from '@kernel-cov/core';
import { joinDescriptions } from '../filters/filters.js';
import { factsOf, type StoredFacts } from './stored-facts.js';

/** The filters that some databases were made with. What they dropped could pass for code that was never built, or never ran. */
export class EarlierFilters {
  private readonly filtered: StoredInput[];
  private readonly thinnedFiles: Set<string>;
  private readonly filesLackingBranches: Set<string>;

  constructor(databases: readonly StoredInput[]) {
    this.filtered = databases.filter((database) => factsOf(database).filters.length > 0);
    this.thinnedFiles = new Set(this.filtered.flatMap((database) => factsOf(database).thinnedFiles));
    this.filesLackingBranches = new Set(this.filtered.flatMap((database) => factsOf(database).filesLackingBranches));
  }

  describe(): string[] {
    return this.filtered.flatMap((database) => factsOf(database).filters);
  }

  droppedLinesOf(name: string): boolean {
    return this.thinnedFiles.has(name);
  }

  droppedBranchesOf(name: string): boolean {
    return this.filesLackingBranches.has(name);
  }

  /** For a new database, whose own filters turn `unfiltered` into `coverage`. */
  lossesAfter(unfiltered: Coverage, coverage: Coverage): Pick<StoredFacts, 'thinnedFiles' | 'filesLackingBranches'> {
    const losing = (kind: 'lines' | 'branches', earlier: Set<string>): string[] => {
      const names = unfiltered.files
        .filter((file) => (coverage.file(file.name)?.[kind].counts.length ?? 0) < file[kind].counts.length)
        .map(({ name }) => name);
      return [...new Set([...earlier, ...names])].sort();
    };
    return {
      thinnedFiles: losing('lines', this.thinnedFiles),
      filesLackingBranches: losing('branches', this.filesLackingBranches),
    };
  }

  warn({ onWarning }: Listener): void {
    for (const database of this.filtered) onWarning?.(describeLoss(database));
  }

  refuseAllObjects(): void {
    const database = this.filtered.find((each) => factsOf(each).thinnedFiles.length > 0);
    if (!database) return;
    throw new CovError(
      `--all-objects would add dropped code as not run, since ${describeLoss(database)}`,
      'Give the flag when you make the database, or make it without filters.',
    );
  }

  /** `applied` describes all the filters on the other side of a comparison. */
  requireAlsoIn(applied: readonly string[]): void {
    const database = this.filtered.find((each) => factsOf(each).filters.some((filter) => !applied.includes(filter)));
    if (!database) return;
    throw new CovError(
      `the baseline cannot be compared, since ${describeLoss(database)}`,
      'Give the same filters here, or make the database without them.',
    );
  }
}

const describeLoss = (database: StoredInput): string =>
  `${database.path} has only what its filters kept: ${joinDescriptions(factsOf(database).filters)}`;
