import { isAbsolute, join, normalize } from 'node:path';
import type { FileCoverage, UnmeasuredCode } from '@kernel-cov/capture';
import type { Placement } from '@kernel-cov/gather';
import type { FileChange, Side } from '../diffs/file-change.js';
import type { Measurement } from '../measurement.js';
import { findMisfit, isC } from '../source/source-fit.js';
import { SourceText } from '../source/source-text.js';
import { findMeasuredVersion, guessMeasuredSide } from './measured-side.js';
import { namesInTree } from './names.js';
import type { Obstacle } from './reasons.js';
import { versionInTree } from './versions.js';

export { nameInTree } from './names.js';

/** A changed file, matched with its source and its coverage. */
export interface AlignedFile {
  change: FileChange;
  /** Its name in the kernel tree, after the change if it still exists. */
  name: string;
  /** The side of the change that the coverage was measured on. Undefined if that cannot be told. */
  side: Side | undefined;
  /** What keeps all its changed lines from being judged. */
  obstacle?: Obstacle;
  /** True if it has coverage, and there was no source to check the diff against. */
  isUnchecked?: boolean;
  /** Its coverage before any filter. */
  file?: FileCoverage;
  /** The lines that it has in objects that were never loaded. */
  neverLoaded?: FileCoverage;
  /** Whether an object that was skipped has code in it. `maybe` where that object's note cannot be read. */
  inSkippedObject?: 'yes' | 'maybe';
  /** Its text on the side that was measured. */
  source?: SourceText;
  /** Where a line of that side is in the coverage: elsewhere if the patch was applied with an offset. */
  locate: (line: number) => number;
}

export interface AlignedPatch {
  files: AlignedFile[];
  /** The changed source files that path filters leave out. */
  filteredOut: string[];
}

type Place = Pick<Placement, 'name' | 'path'>;
type BySide<T> = Record<Side, T | undefined>;

const OTHER_CODE = /\.(cc|cpp|hpp|rs|S)$/;
export const isCode = (name: string): boolean => isC(name) || OTHER_CODE.test(name);
const unmoved = (line: number): number => line;

function bySide<T, R>(values: BySide<T>, convert: (value: T) => R | undefined): BySide<R> {
  const convertOne = (value: T | undefined): R | undefined => (value === undefined ? undefined : convert(value));
  return { old: convertOne(values.old), new: convertOne(values.new) };
}

/** Only path filters apply. Those on functions, and `ignoreUnused`, drop the very files that a patch check must show. */
export function alignPatch(measurement: Measurement, changes: readonly FileChange[]): AlignedPatch {
  const { unfiltered, trees, filters, objects } = measurement;
  const placeOf = (name: string): Place =>
    unfiltered.file(name) ?? { name, path: isAbsolute(name) ? name : join(trees.source ?? '/', name) };
  const named = changes.map((change) => {
    const paths = { old: change.oldPath, new: change.newPath };
    const candidates = bySide(paths, (path) => namesInTree(path, [unfiltered], trees).map(placeOf));
    const meant = (candidates.new ?? candidates.old)!;
    const name = meant.length > 1 ? normalize((paths.new ?? paths.old)!) : meant[0].name;
    const isKept = meant.some((place) => filters.paths.keeps(place));
    return { change, name, isKept, isAmbiguous: meant.length > 1, places: bySide(candidates, ([first]) => first) };
  });

  const kept = named.filter(({ isKept }) => isKept);
  const names = kept.flatMap(({ places }) => [places.old?.name ?? [], places.new?.name ?? []].flat()).filter(isCode);
  const aligner = new Aligner(measurement, objects.neverLoadedCode(names), objects.skippedCode(names));
  return {
    files: kept.map(({ change, name, isAmbiguous, places }) => ({
      change,
      name,
      locate: unmoved,
      ...(isAmbiguous && isCode(name)
        ? { side: undefined, obstacle: 'ambiguous path' as const }
        : aligner.align(change, name, places)),
    })),
    filteredOut: named.filter(({ name, isKept }) => !isKept && isCode(name)).map(({ name }) => name),
  };
}

type Alignment = Pick<AlignedFile, 'side'> & Partial<AlignedFile>;

class Aligner {
  constructor(
    private readonly measurement: Measurement,
    private readonly neverLoaded: UnmeasuredCode,
    private readonly skipped: UnmeasuredCode,
  ) {}

  align(change: FileChange, name: string, places: BySide<Place>): Alignment {
    const { unfiltered, trees, objects, times, earlierFilters } = this.measurement;
    const loaded = bySide(places, (place) => unfiltered.file(place.name));
    const neverLoaded = bySide(places, (place) => this.neverLoaded.coverage.file(place.name));
    const isLoaded = Boolean(loaded.old ?? loaded.new);
    const files = isLoaded ? loaded : neverLoaded;
    // Nothing can be wrongly said of a Makefile or a document, whichever side it is of.
    if (!isLoaded && !isCode(name)) return { side: 'new' };
    if (change.isBinary) return { side: undefined, obstacle: 'binary diff' };
    const inSkippedObject = this.isInSkippedObject(name);
    if (!isLoaded && inSkippedObject === 'yes') return { side: 'new', obstacle: 'object skipped' };
    if (!isLoaded && earlierFilters.droppedLinesOf(name)) return { side: 'new', obstacle: 'filtered database' };

    const sources = bySide(places, (place) => SourceText.read(trees, place));
    const hasCode = Boolean(files.old ?? files.new);
    if (!sources.old && !sources.new) {
      // A tree without the file is of the side that lacks it.
      const sideOfTree = trees.source !== undefined && change.oldPath === undefined ? 'old' : 'new';
      const side = guessMeasuredSide(change, files, sideOfTree);
      if (side === 'old') return { side, obstacle: 'older coverage', file: loaded.old, isUnchecked: hasCode };
      if (hasCode) return { side, file: loaded.new, neverLoaded: neverLoaded.new, inSkippedObject, isUnchecked: true };
      return { side, obstacle: this.whyAbsent(name, trees.source === undefined), inSkippedObject };
    }

    const inTree = versionInTree(change, sources);
    if (typeof inTree === 'string') return { side: undefined, obstacle: inTree };
    if (!hasCode) {
      const obstacle = inTree.side === 'old' ? 'older coverage' : this.whyAbsent(name, true, places.new);
      return { side: inTree.side, obstacle, source: inTree.text, locate: inTree.locate, inSkippedObject };
    }
    const { version, obstacle } = findMeasuredVersion(change, inTree, {
      files,
      functionEnds: objects.functionEnds(name),
      isTooNew: times.whyTooNew(places[inTree.side]!) !== undefined,
    });
    const { side, text, locate } = version;
    // The object tree may keep the notes of objects that have not been part of the build for long.
    const fitting = neverLoaded[side] && !findMisfit(neverLoaded[side], text) ? neverLoaded[side] : undefined;
    return {
      side: obstacle === 'other source' ? undefined : side,
      obstacle: obstacle ?? (files[side] ? undefined : this.whyAbsent(name, true, places.new)),
      file: loaded[side],
      neverLoaded: fitting,
      inSkippedObject,
      source: text,
      locate,
    };
  }

  private isInSkippedObject(name: string): AlignedFile['inSkippedObject'] {
    if (this.measurement.objects.wasSkipped(name) || this.skipped.coverage.file(name)) return 'yes';
    return this.skipped.isComplete ? undefined : 'maybe';
  }

  /** Why a file has no code in any object. Undefined where that is as it should be. */
  private whyAbsent(name: string, isInTree: boolean, place?: Place): Obstacle | undefined {
    const { objects, times, skipped } = this.measurement;
    if (!isInTree) return 'not in tree';
    if (!isC(name)) return 'not C';
    // Most headers only declare. Their functions are looked at line by line.
    if (name.endsWith('.h')) return undefined;
    if (objects.noteOf(name)) {
      if (!this.neverLoaded.isComplete) return 'note missing';
      return place && times.whyTooNew(place) ? 'newer source' : undefined;
    }
    if (objects.wasCompiled(name)) return 'not profiled';
    return skipped.some(({ kind }) => kind === 'input') ? 'input skipped' : 'not built';
  }
}
