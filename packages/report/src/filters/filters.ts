import {
  type Coverage,
  endPoint,
  type FileCoverage,
  type Kind,
  type KindName,
  KINDS,
  mapAllKinds,
  pointRange,
} from '@kernel-cov/capture';
import { CovError } from '@kernel-cov/core';
import type { Trees } from '@kernel-cov/gather';
import { foldedName } from '../function-names.js';
import { functionEndLines, rowsBetween } from '../source/function-spans.js';
import { SourceText } from '../source/source-text.js';
import type { FilterOptions } from './options.js';
import { PathFilter } from './path-filter.js';
import { RegexFilter } from './regex-filter.js';

export interface Filtering {
  /** One phrase for each filter that was applied. */
  descriptions: string[];
  filesRead: number;
  /** The files left before the unused ones were dropped. */
  filesMatched: number;
}

/** For each point of one file: 1 to keep it, 0 to drop it. */
type Masks = Record<KindName, Uint8Array>;

export class Filters {
  readonly paths: PathFilter;
  private readonly functions: RegexFilter;
  private readonly branches: RegexFilter;
  private readonly ignoresUnused: boolean;

  /** Reads the filter files, so that a fault in one shows before any long work. */
  constructor(private readonly options: FilterOptions) {
    this.paths = new PathFilter(options);
    this.functions = new RegexFilter(
      { flag: 'func', description: 'function' },
      options.includeFunc,
      options.excludeFunc,
      options.funcFilters,
    );
    this.branches = new RegexFilter(
      { flag: 'branch', description: 'branch' },
      options.includeBranch,
      options.excludeBranch,
      options.branchFilters,
    );
    this.ignoresUnused = Boolean(options.ignoreUnused) || this.functions.isActive;
  }

  describe(): string[] {
    return [
      ...this.functions.describe(),
      ...this.paths.describe(),
      ...this.branches.describe(),
      ...(this.options.ignoreBranchesOnHeaders ? ['ignored branches in headers'] : []),
      ...(this.options.ignoreLinesWithoutFunctions ? ['ignored branches outside functions'] : []),
      ...(this.ignoresUnused ? ['ignored source files where none of its code ran'] : []),
    ];
  }

  /** Whether the branches on a line with this text count. */
  keepsBranches(name: string, text: string): boolean {
    return !(this.options.ignoreBranchesOnHeaders && name.endsWith('.h')) && this.branches.keeps(text);
  }

  apply(coverage: Coverage, trees: Trees): { coverage: Coverage; filtering: Filtering } {
    const descriptions = this.describe();
    const matched = descriptions.length > 0 ? coverage.files.filter((file) => this.paths.keeps(file)) : coverage.files;
    const filtering = { descriptions, filesRead: coverage.files.length, filesMatched: matched.length };
    if (descriptions.length === 0) return { coverage, filtering };

    const keep = new Uint8Array(coverage.pointCount);
    for (const file of matched) {
      keep.fill(1, file.firstPoint, endPoint(file));
      const masks = mapAllKinds((kind) => keep.subarray(...pointRange(file, kind)));
      if (this.functions.isActive || this.options.ignoreLinesWithoutFunctions)
        this.filterByFunction(file, SourceText.read(trees, file), masks);
      for (const kind of file.kinds) {
        if (kind.filteredAs === 'branches') this.filterBranches(file, kind, trees, masks[kind.name]);
      }
      if (this.ignoresUnused && !somethingRan(file, masks)) keep.fill(0, file.firstPoint, endPoint(file));
    }
    return { coverage: coverage.restrictedTo(keep), filtering };
  }

  /** Drops lines and branches along with their function. Where functions overlap, one that is kept wins. */
  private filterByFunction(file: FileCoverage, source: SourceText | undefined, masks: Masks): void {
    const { names, startLines } = file.functions;
    const endLines = functionEndLines(file, source);
    for (const [index, name] of names.entries())
      masks.functions[index] = Number(this.functions.keeps(name, foldedName(name)));
    const limit = (lines: Int32Array, mask: Uint8Array, keepsOutside: boolean): void => {
      const kept = new Uint8Array(lines.length).fill(Number(keepsOutside));
      const markFunctions = (value: 0 | 1): void => {
        for (let index = 0; index < names.length; index++)
          if (masks.functions[index] === value)
            kept.fill(value, ...rowsBetween(lines, startLines[index], endLines[index]));
      };
      markFunctions(0);
      markFunctions(1);
      for (let row = 0; row < kept.length; row++) if (!kept[row]) mask[row] = 0;
    };
    const keepsOutsideFunctions = {
      lines: this.functions.keeps(),
      branches: this.functions.keeps() && !this.options.ignoreLinesWithoutFunctions,
    };
    for (const kind of file.kinds) {
      if (kind.matchedBy === 'place')
        limit(kind.linesOf(file), masks[kind.name], keepsOutsideFunctions[kind.filteredAs]);
    }
  }

  private filterBranches(file: FileCoverage, kind: Kind, trees: Trees, mask: Uint8Array): void {
    if (this.options.ignoreBranchesOnHeaders && file.name.endsWith('.h')) mask.fill(0);
    if (!this.branches.isActive || !mask.includes(1)) return;
    const source = SourceText.read(trees, file);
    if (!source)
      throw new CovError(
        `branch filters need the source of ${file.path}`,
        'Name its tree with -k, -O or --map, or exclude it.',
      );
    for (const [row, line] of kind.linesOf(file).entries()) if (!this.branches.keeps(source.line(line))) mask[row] = 0;
  }
}

function somethingRan(file: FileCoverage, masks: Masks): boolean {
  return KINDS.some(({ name }) => file[name].counts.some((count, row) => count > 0 && masks[name][row]));
}

/** IGT's wording of a list of filters. */
export function joinDescriptions(descriptions: readonly string[]): string {
  return descriptions.length < 2
    ? descriptions.join('')
    : `${descriptions.slice(0, -1).join(', ')} and ${descriptions.at(-1)}`;
}
