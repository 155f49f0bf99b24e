import { type Coverage, type FileCoverage, KINDS, mapAllKinds, mapKinds, pointRange } from '@kernel-cov/capture';
import { CovError } from '@kernel-cov/core';
import type { Trees } from '@kernel-cov/gather';
import { foldedName } from '../function-names.js';
import { functionEndLines, rowsBetween } from '../source/function-spans.js';
import { SourceText } from '../source/source-text.js';
import { debugLines } from './debug-lines.js';
import { DebugMacros } from './debug-macros.js';
import type { Dropped } from './dropped.js';
import { branchKindsLeft, dropAll, dropOnLines, type Masks, tally } from './masks.js';
import type { FilterSettings } from './options.js';
import { PathFilter } from './path-filter.js';
import { refuseEmptyPatterns, RegexFilter } from './regex-filter.js';

export interface Filtering {
  /** One phrase for each filter that was applied. */
  descriptions: string[];
  filesRead: number;
  /** The files left before the unused ones were dropped. */
  filesMatched: number;
  /** For each kind of filter that dropped anything. */
  dropped: Dropped[];
}

/** One kind of filter. `source` reads the file when it is first called. */
type Step = (file: FileCoverage, masks: Masks, source: () => SourceText | undefined) => void;

export class Filters {
  readonly paths: PathFilter;
  private readonly functions: RegexFilter;
  private readonly branches: RegexFilter;
  private readonly lines: RegexFilter;
  private readonly debugMacros: DebugMacros | undefined;
  private readonly debugLinesBySource = new WeakMap<SourceText, Set<number>>();
  private readonly ignoresUnused: boolean;

  /** Reads the filter files, so that a fault in one shows before any long work. */
  constructor(private readonly options: FilterSettings) {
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
    refuseEmptyPatterns('--exclude-line', options.excludeLine);
    this.lines = new RegexFilter({ flag: 'line', description: 'line' }, [], options.excludeLine);
    const { ignoreDebugBranches, debugMacro = [] } = options;
    this.debugMacros = ignoreDebugBranches || debugMacro.length > 0 ? new DebugMacros(debugMacro) : undefined;
    this.ignoresUnused = Boolean(options.ignoreUnused) || this.functions.isActive;
  }

  describe(): string[] {
    const { debugMacro = [] } = this.options;
    const ownMacros = debugMacro.length > 0 ? ` (also ${debugMacro.join(' ')})` : '';
    return [
      ...this.functions.describe(),
      ...this.paths.describe(),
      ...this.lines.describe(),
      ...this.branches.describe(),
      ...(this.debugMacros ? [`ignored branches of logging and assertions${ownMacros}`] : []),
      ...(this.options.ignoreBranchesOnHeaders ? ['ignored branches in headers'] : []),
      ...(this.options.ignoreLinesWithoutFunctions ? ['ignored branches outside functions'] : []),
      ...(this.ignoresUnused ? ['ignored source files where none of its code ran'] : []),
    ];
  }

  /** Whether any filter goes by the text of a line. */
  get judgesText(): boolean {
    return this.lines.isActive || this.branches.isActive || this.debugMacros !== undefined;
  }

  /** Whether a line with this text counts. */
  keepsLine(text: string): boolean {
    return this.lines.keeps(text);
  }

  /** Whether the branches on a line with this text count. Only its `place` shows a debug call of several lines. */
  keepsBranches(name: string, text: string, place?: { source: SourceText; line: number }): boolean {
    if (this.options.ignoreBranchesOnHeaders && name.endsWith('.h')) return false;
    if (!this.branches.keeps(text) || !this.keepsLine(text)) return false;
    if (!this.debugMacros) return true;
    const { source, line } = place ?? { source: new SourceText(Buffer.from(text)), line: 1 };
    return !this.debugLinesOf(source).has(line);
  }

  /** `leavesText` is for a baseline, whose line numbers may not fit the sources. `applyTextFilters` then does the rest. */
  apply(coverage: Coverage, trees: Trees, { leavesText = false } = {}): { coverage: Coverage; filtering: Filtering } {
    const descriptions = this.describe();
    const filesRead = coverage.files.length;
    if (descriptions.length === 0)
      return { coverage, filtering: { descriptions, filesRead, filesMatched: filesRead, dropped: [] } };

    const steps = this.steps(leavesText);
    const tallies = new Map<Dropped['by'], Dropped>();
    for (const by of ['paths', 'test code', ...steps.keys()] as const)
      tallies.set(by, { by, files: 0, ...mapKinds(coverage.kinds, () => 0) });
    const keep = new Uint8Array(coverage.pointCount).fill(1);
    let filesMatched = 0;
    for (const file of coverage.files) {
      const masks = mapAllKinds((kind) => keep.subarray(...pointRange(file, kind)));
      const droppedAs = this.paths.dropsAs(file);
      if (droppedAs) {
        tally(tallies.get(droppedAs)!, file, masks, () => dropAll(masks));
        continue;
      }
      filesMatched++;
      let source: SourceText | undefined;
      const readSource = (): SourceText | undefined => (source ??= SourceText.read(trees, file));
      for (const [by, step] of steps) tally(tallies.get(by)!, file, masks, () => step(file, masks, readSource));
    }
    const dropped = [...tallies.values()].filter((each) => coverage.kinds.some(({ name }) => each[name]));
    return { coverage: coverage.restrictedTo(keep), filtering: { descriptions, filesRead, filesMatched, dropped } };
  }

  /** The active filters that look inside a file, in the order in which they apply. */
  private steps(leavesText: boolean): Map<Dropped['by'], Step> {
    const { ignoreLinesWithoutFunctions, ignoreBranchesOnHeaders } = this.options;
    const steps = new Map<Dropped['by'], Step>();
    if (this.functions.isActive || ignoreLinesWithoutFunctions)
      steps.set('functions', (file, masks, source) => this.filterByFunction(file, source(), masks));
    if (this.lines.isActive && !leavesText) steps.set('excluded lines', this.excludeLines);
    if (this.branches.isActive && !leavesText) steps.set('branches', this.filterBranches);
    else if (ignoreBranchesOnHeaders) steps.set('branches', this.dropBranchesOfHeader);
    if (this.debugMacros && !leavesText) steps.set('debug branches', this.dropDebugBranches);
    if (this.ignoresUnused) steps.set('unused files', dropIfUnused);
    return steps;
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

  private readonly excludeLines: Step = (file, masks, readSource) => {
    if (!file.kinds.some(({ name }) => masks[name].includes(1))) return;
    const source = readSource() ?? refuseWithoutSource('--exclude-line needs', file);
    // A function without a start line, or a count past the end of the file, has no text to match.
    const isExcluded = (line: number): boolean =>
      line >= 1 && line <= source.lineCount && !this.keepsLine(source.line(line));
    dropOnLines(file, file.kinds, masks, isExcluded);
  };

  private readonly dropBranchesOfHeader: Step = (file, masks) => {
    if (file.name.endsWith('.h')) for (const { name } of branchKindsLeft(file, masks)) masks[name].fill(0);
  };

  private readonly filterBranches: Step = (file, masks, readSource) => {
    if (this.options.ignoreBranchesOnHeaders) this.dropBranchesOfHeader(file, masks, readSource);
    const kinds = branchKindsLeft(file, masks);
    if (kinds.length === 0) return;
    const source = readSource() ?? refuseWithoutSource('branch filters need', file);
    dropOnLines(file, kinds, masks, (line) => !this.branches.keeps(source.line(line)));
  };

  private readonly dropDebugBranches: Step = (file, masks, readSource) => {
    const kinds = branchKindsLeft(file, masks);
    if (kinds.length === 0) return;
    const lines = this.debugLinesOf(readSource() ?? refuseWithoutSource('--ignore-debug-branches needs', file));
    dropOnLines(file, kinds, masks, (line) => lines.has(line));
  };

  private debugLinesOf(source: SourceText): Set<number> {
    if (!this.debugLinesBySource.has(source))
      this.debugLinesBySource.set(source, debugLines(source, this.debugMacros!));
    return this.debugLinesBySource.get(source)!;
  }
}

function dropIfUnused(file: FileCoverage, masks: Masks): void {
  const somethingRan = KINDS.some(({ name }) => file[name].counts.some((count, row) => count > 0 && masks[name][row]));
  if (!somethingRan) dropAll(masks);
}

function refuseWithoutSource(whoNeeds: string, { path }: FileCoverage): never {
  throw new CovError(`${whoNeeds} the source of ${path}`, 'Name its tree with -k, -O or --map, or exclude it.');
}

/** IGT's wording of a list of filters. */
export function joinDescriptions(descriptions: readonly string[]): string {
  return descriptions.length < 2
    ? descriptions.join('')
    : `${descriptions.slice(0, -1).join(', ')} and ${descriptions.at(-1)}`;
}
