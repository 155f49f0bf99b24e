import { join, normalize } from 'node:path';
import type { Coverage, FileCoverage } from '@kernel-cov/capture';
import { isFile, listSome, plural, type Trees } from '@kernel-cov/gather';
import { foldedName } from '../function-names.js';
import type { Measurement } from '../measurement.js';
import { SourceText } from '../source/source-text.js';
import type { FileChange, Side } from './file-change.js';

/** A changed file, matched with its source and its coverage. */
export interface AlignedFile {
  change: FileChange;
  /** Its name in the kernel tree, after the change if it still exists. */
  name: string;
  /** The side of the change that the coverage was measured on. Undefined if the source is of neither. */
  side: Side | undefined;
  /** False if there was no source to check the diff against. */
  checked: boolean;
  file: FileCoverage | undefined;
  /** The source, if it is of the same side as the coverage. */
  source: SourceText | undefined;
  /** Where a line of that side is in the coverage: elsewhere if the patch was applied with an offset. */
  locate: (line: number) => number;
}

const CODE = /\.(c|h|cc|cpp|hpp|rs)$/;
const unmoved = (line: number): number => line;

/** The name in the kernel tree of a path in a diff, which may have leading directories of its own, or lack some. */
export function nameInTree(given: string, coverages: readonly Coverage[], trees: Trees): string {
  const path = normalize(given);
  const inCoverage = (name: string): boolean => coverages.some((coverage) => coverage.file(name));
  const exists = (name: string): boolean =>
    inCoverage(name) || (trees.source !== undefined && !name.startsWith('.') && isFile(join(trees.source, name)));
  if (inCoverage(path) || (!path.startsWith('/') && exists(path))) return path;
  const parts = path.split('/');
  const tail = parts
    .map((_, index) => parts.slice(index).join('/'))
    .find((each, index) => index > 0 && (each.includes('/') || index === 1) && exists(each));
  const longer = new Set(
    coverages.flatMap(({ files }) => files.filter((file) => file.path.endsWith(`/${path}`)).map(({ name }) => name)),
  );
  return tail ?? (longer.size === 1 ? [...longer][0] : path);
}

export function alignPatch(measurement: Measurement, changes: readonly FileChange[]): AlignedFile[] {
  const { coverage, trees, filters } = measurement;
  return changes.flatMap((change) => {
    const [oldPlace, newPlace] = [change.oldPath, change.newPath].map((path) => {
      const name = path && nameInTree(path, [coverage], trees);
      return name === undefined ? undefined : (coverage.file(name) ?? { name, path: join(trees.source ?? '/', name) });
    });
    const places = { old: oldPlace, new: newPlace };
    const { name } = (newPlace ?? oldPlace)!;
    if (!filters.paths.keeps((newPlace ?? oldPlace)!)) return [];
    const files = { old: oldPlace && coverage.file(oldPlace.name), new: newPlace && coverage.file(newPlace.name) };
    // Nothing can be wrongly said of a Makefile or a document, whichever side it is of.
    if (!files.old && !files.new && !CODE.test(name))
      return { change, name, side: 'new', checked: true, file: undefined, source: undefined, locate: unmoved };

    const sources = {
      old: places.old && SourceText.read(trees, places.old),
      new: places.new && SourceText.read(trees, places.new),
    };
    const found = findSide(change, sources, trees.source !== undefined);
    let side = found?.side;
    if (side && found?.exact) side = coverageSide(change, files, side, sources[side]);
    const source = side && side === found?.side ? sources[side] : undefined;
    const checked = found?.checked ?? true;
    return {
      change,
      name,
      side,
      checked: checked || (!files.old && !files.new),
      file: side && files[side],
      source,
      locate: found?.locate ?? unmoved,
    };
  });
}

interface SourceMatch {
  side: Side;
  exact: boolean;
  checked: boolean;
  locate: (line: number) => number;
}

/** Which side of the change the sources are. */
function findSide(
  change: FileChange,
  sources: Record<Side, SourceText | undefined>,
  hasTree: boolean,
): SourceMatch | undefined {
  if (!sources.old && !sources.new) {
    // A tree without the file is of the side that lacks it.
    const side = hasTree && change.oldPath === undefined ? 'old' : 'new';
    return { side, exact: true, checked: hasTree && !(change.oldPath && change.newPath), locate: unmoved };
  }
  const matches = (['new', 'old'] as const).flatMap((side) => {
    const known = change.knownLines(side);
    const shifts = sources[side] && findShifts(known, sources[side]);
    if (!shifts) return [];
    const locate = (line: number): number =>
      line + (shifts.findLast(({ start }) => start <= line) ?? shifts[0] ?? { shift: 0 }).shift;
    return { side, exact: shifts.every(({ shift }) => shift === 0), checked: true, locate, size: known.size };
  });
  // Both sides match where lines were added at the end, or without context. More lines, and no offset, are better evidence.
  const evidence = ({ size, exact }: (typeof matches)[number]): number => size + (exact ? 2.5 : 0);
  return matches.sort((a, b) => evidence(b) - evidence(a))[0];
}

/** For each stretch of known lines, how far from its place the source has it. Undefined if the source lacks one. */
function findShifts(known: Map<number, string>, source: SourceText): { start: number; shift: number }[] | undefined {
  const stretches: { start: number; texts: string[] }[] = [];
  for (const [line, text] of known) {
    if (!known.has(line - 1)) stretches.push({ start: line, texts: [] });
    stretches.at(-1)!.texts.push(text.trimEnd());
  }
  const lines = Array.from({ length: source.lineCount }, (_, index) => source.line(index + 1).trimEnd());
  const shifts: { start: number; shift: number }[] = [];
  for (const { start, texts } of stretches) {
    const expected = shifts.at(-1)?.shift ?? 0;
    const fits = (shift: number): boolean => texts.every((text, index) => lines[start - 1 + shift + index] === text);
    let distance = 0;
    const farthest = lines.length + Math.min(start, lines.length) + Math.abs(expected);
    while (distance <= farthest && !fits(expected + distance) && !fits(expected - distance)) distance++;
    if (distance > farthest) return undefined;
    shifts.push({ start, shift: fits(expected + distance) ? expected + distance : expected - distance });
  }
  return shifts;
}

/**
 * A tree is often patched, or reset, after the tests have run. So ask the coverage too: on its own side, each function's
 * name stands at its start line, and no instrumented line is blank.
 */
function coverageSide(
  change: FileChange,
  files: Record<Side, FileCoverage | undefined>,
  sourceSide: Side,
  source: SourceText | undefined,
): Side {
  const other = sourceSide === 'new' ? 'old' : 'new';
  if (!files[other]) return sourceSide;
  if (!files[sourceSide]) return change.isCopy ? sourceSide : other;
  const misfits = (side: Side): number => {
    const known = change.knownLines(side);
    const textOf = (line: number): string | undefined =>
      known.get(line) ?? source?.line(side === sourceSide ? line : (change.counterpart(side, line) ?? 0));
    const { lines, functions } = files[side]!;
    const blank = lines.numbers.filter((line) =>
      /^\s*($|\/\/|\/\*.*\*\/\s*$|\/\*+\s*$|\*( |$|\/))/.test(textOf(line) ?? 'unknown'),
    );
    const strayed = functions.names.filter(
      (name, row) => textOf(functions.startLines[row])?.includes(foldedName(name)) === false,
    );
    return blank.length + strayed.length;
  };
  return misfits(other) < misfits(sourceSide) ? other : sourceSide;
}

export function warnOfAlignment(files: readonly AlignedFile[], onWarning?: (message: string) => void): void {
  const warn = (isMeant: (file: AlignedFile) => boolean, message: (names: string) => string): void => {
    const names = files.filter(isMeant).map(({ name }) => name);
    if (names.length > 0) onWarning?.(message(`${plural(names.length, 'file')} (${listSome(names)})`));
  };
  warn(
    ({ side }) => side === 'old',
    (names) =>
      `the coverage belongs to the old side of the diff, from before the patch, for ${names}. Measure the patched kernel, or find the tests to run with --select.`,
  );
  warn(
    ({ side }) => side === undefined,
    (names) =>
      `the diff does not match the sources, before or after it, for ${names}. Give -k the tree that it applies to.`,
  );
  warn(
    ({ checked }) => !checked,
    (names) => `the diff could not be checked against the sources of ${names}. Name the tree with -k.`,
  );
}
