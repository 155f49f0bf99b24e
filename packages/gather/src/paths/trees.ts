import { existsSync, readdirSync, realpathSync } from 'node:fs';
import { join, normalize, resolve } from 'node:path';
import {
  addToGroup,
  asReadError,
  CovError,
  errorCode,
  InputError,
  isDirectory,
  isFile,
  LIMITS,
  listSome,
  readFileBytes,
  UsageError,
} from '@kernel-cov/core';
import { findForeignRoots } from './foreign-roots.js';
import type { FunctionStarts } from './function-evidence.js';
import { isKernelDirectory, namesByLayout } from './kernel-layout.js';
import { joinLinkedPlacements } from './linked-directories.js';
import { findNotes, noteSpellings, objectStem } from './note-search.js';
import type { NoteLocation } from './note-sources.js';
import type { Placement } from './placement.js';
import { below, innermostPrefix, LONGEST_PATH, prefixesOf } from './prefixes.js';
import { credibleRoots, foldNestedRoots, type SplitPath } from './roots.js';

export interface TreeOptions {
  /** The kernel's source tree on this machine (`-k`). */
  kernelSource?: string;
  /** Its object tree, if it was built with `O=` (`-O`). */
  kernelObject?: string;
  /** `OLD=NEW` pairs, for recorded paths that the two trees cannot place (`--map`). */
  map?: readonly string[];
  /** Where else to look for the text of a source that the trees lack. It changes no name (IGT's `--source-dir`). */
  sourceDir?: string;
  /** @internal By path: the names that a report gave its files. Without a source tree they are better than any guess. */
  knownNames?: ReadonlyMap<string, string>;
}

export interface Survey {
  placements: Map<string, Placement>;
  warnings: string[];
}

const MISSING = new Set<string | undefined>(['ENOENT', 'ENOTDIR', 'ENAMETOOLONG']);

function checkedDirectory(path: string, flag: string): string {
  if (isDirectory(path)) return resolve(path);
  throw new CovError(`${path} is not a directory`, `Check the path given to ${flag}.`);
}

/** The one place where paths recorded on the build machine become paths on this one. */
export class Trees {
  readonly source: string | undefined;
  readonly object: string | undefined;
  /** By name: why `readSource` could not read a source that is there, such as "larger than the limit of 128 MiB". */
  readonly sourceProblems = new Map<string, string>();
  /** The notes whose stamp matched that of some counters. They tell how, and where, each object was built. */
  readonly matchedNotes = new Set<NoteLocation>();
  private readonly mappings: { from: string; to: string }[];
  /** The names at the top of each tree, which rule out most guesses without a system call. */
  private readonly topNames = new Map<string, Set<string>>();
  private readonly sourceDir: string | undefined;
  private readonly knownNames: TreeOptions['knownNames'];
  private readonly realRoots: string[];
  private notesByStem: Map<string, string[]> | undefined;
  /** What the last survey found. */
  private foreignRoots = new Set<string>();
  private isSwapped = false;

  constructor({ kernelSource, kernelObject, map = [], sourceDir, knownNames }: TreeOptions = {}) {
    this.knownNames = kernelSource ? undefined : knownNames;
    this.sourceDir = sourceDir ? checkedDirectory(sourceDir, '--source-dir') : undefined;
    this.mappings = map.map(parseMapping).sort((a, b) => b.from.length - a.from.length);
    this.source = kernelSource ? checkedDirectory(kernelSource, '-k') : undefined;
    this.object = kernelObject ? checkedDirectory(kernelObject, '-O') : this.source;
    for (const tree of [this.source, this.object]) if (tree) this.topNames.set(tree, new Set(readdirSync(tree)));
    const roots = [
      ...this.topNames.keys(),
      ...this.mappings.map(({ to }) => to),
      ...(this.sourceDir ? [this.sourceDir] : []),
    ];
    this.realRoots = roots.map((root) => realpathSync(root));
  }

  /** The directories in which a build's notes lie. */
  get noteRoots(): string[] {
    const object = this.isSwapped ? this.source : this.object;
    return [...new Set([...(object ? [object] : []), ...this.mappings.map(({ to }) => to)])];
  }

  /** The files that may be the note recorded at this path, likeliest first. */
  *noteCandidates(recordedPath: string): Iterable<string> {
    if (recordedPath.length > LONGEST_PATH) return;
    const spellings = noteSpellings(normalize(recordedPath));
    for (const recorded of spellings) {
      const mapped = this.mapped(recorded);
      if (mapped !== undefined && isFile(mapped)) yield mapped;
      for (const tree of new Set([this.object, this.source])) {
        if (tree) for (const { name } of this.matches(recorded, [tree])) yield `${tree}/${name}`;
      }
      if (isFile(recorded)) yield recorded;
    }
  }

  /**
   * More files that may be this note: those of the same name anywhere in the trees, and those at a tail of its path.
   * Their paths prove nothing, so the caller must compare stamps.
   */
  notesOfSameName(recordedPath: string): string[] {
    if (!this.notesByStem) {
      this.notesByStem = new Map();
      for (const note of new Set(this.noteRoots.flatMap(findNotes)))
        addToGroup(this.notesByStem, objectStem(note), note);
    }
    // A copy of debugfs, like GCOV_PREFIX, puts a directory in front of the whole path.
    const tails = prefixesOf(recordedPath).map((prefix) => `/${recordedPath.slice(prefix.length)}`);
    return [...(this.notesByStem.get(objectStem(recordedPath)) ?? []), ...tails.flatMap(noteSpellings).filter(isFile)];
  }

  /**
   * Places all the sources of a measurement. On the way it learns, from their functions and notes, which recorded
   * directories are not the kernel, and whether the user swapped the trees. `place` and `noteRoots` then use that.
   */
  survey(recordedPaths: readonly string[], functionsOf: (normalizedPath: string) => FunctionStarts): Survey {
    const paths = sortedPaths(recordedPaths);
    const splits = this.split(paths);
    const { foreign, doubtful } = findForeignRoots(splits, {
      nonKernelPaths: paths.filter((path) => !splits.has(path) && this.mapped(path) === undefined),
      notes: this.matchedNotes,
      functionsOf,
      textOf: ({ tree, name }) => this.readSource({ name, path: `${tree}/${name}` })?.toString('latin1'),
      isMapped: (root) => this.mapped(`${root}.`) !== undefined,
      isInNamedTree: (directory) => this.treeOf(`${directory}/.`) !== undefined,
    });
    this.foreignRoots = foreign;
    const placements = this.placeSplit(recordedPaths, splits);
    joinLinkedPlacements(placements);
    this.isSwapped = this.looksSwapped([...placements.values()]);

    const warnings = describeForeignFiles(splits, this.foreignRoots);
    if (doubtful.length > 0) {
      warnings.push(
        `files below ${listSome(doubtful)} were merged with others of the same names, though their functions differ. ` +
          'If they are an external module or a backport, name the kernel with -k, or place them with --map OLD=NEW.',
      );
    }
    if (this.isSwapped) {
      warnings.push(
        `-k and -O look swapped: the sources are in ${this.object} and the notes in ${this.source}. ` +
          'Give the source tree to -k, and the object tree to -O.',
      );
    }
    return { placements, warnings };
  }

  /** Places recorded source paths all at once, since each path helps to tell where the tree starts in the others. */
  place(recordedPaths: Iterable<string>): Map<string, Placement> {
    const recorded = [...new Set(recordedPaths)];
    return this.placeSplit(recorded, this.split(sortedPaths(recorded)));
  }

  /** Whether the survey found this recorded path to be an external module's or a backport's. */
  isForeign(recordedPath: string): boolean {
    return innermostPrefix(recordedPath, this.foreignRoots) !== undefined;
  }

  /** The name of a file on this machine, relative to the innermost tree that holds it. */
  nameOf(path: string): string {
    const tree = this.treeOf(path);
    return tree === undefined ? path : below(tree, path)!;
  }

  /** Reads only a file that lies in a tree that the user named, once links are resolved: an input can name any path. */
  readSource({ name, path }: Pick<Placement, 'name' | 'path'>): Buffer | undefined {
    for (const candidate of this.sourceCandidates({ name, path })) {
      try {
        const real = realpathSync.native(candidate);
        if (this.realRoots.some((root) => below(root, real) !== undefined) && isFile(real))
          return readFileBytes(real, LIMITS.textFileBytes);
      } catch (error) {
        if (MISSING.has(errorCode(error))) continue;
        const problem = asReadError(candidate, error);
        if (problem instanceof InputError) this.sourceProblems.set(name, problem.reason);
      }
    }
    return undefined;
  }

  /** Where `readSource` looks, in order. */
  sourceCandidates({ name, path }: Pick<Placement, 'name' | 'path'>): string[] {
    const { sourceDir } = this;
    return sourceDir ? [path, join(sourceDir, path), join(sourceDir, name)] : [path];
  }

  private mapped(path: string): string | undefined {
    for (const { from, to } of this.mappings) {
      const rest = below(from, path);
      if (rest !== undefined && !rest.startsWith('../')) return join(to, rest);
    }
    return undefined;
  }

  /** The innermost named tree that holds a path of this machine. */
  private treeOf(path: string): string | undefined {
    const trees = [...this.topNames.keys()].filter((tree) => below(tree, path) !== undefined);
    return trees.sort((a, b) => b.length - a.length)[0];
  }

  /** The files of the trees whose names are a tail of `path`, longest first. */
  private *matches(path: string, trees: string[]): Iterable<SplitPath> {
    if (path.length > LONGEST_PATH) return;
    const inside = trees.find((tree) => below(tree, path) !== undefined);
    if (inside && isFile(path)) yield splitAt(path, below(inside, path)!, inside, true);
    const parts = path.split('/');
    for (let i = 0; i < parts.length; i++) {
      for (const tree of trees) {
        if (!this.topNames.get(tree)?.has(parts[i])) continue;
        const name = parts.slice(i).join('/');
        // Cheaper than a stat, and whoever reads the file checks its kind.
        if (existsSync(`${tree}/${name}`)) yield splitAt(path, name, tree, true);
      }
    }
  }

  /** Finds where each path enters a kernel tree: by the named trees, or else by its shape. */
  private split(paths: string[]): Map<string, SplitPath> {
    const layoutNames = namesByLayout(paths);
    const matches = new Map<string, SplitPath>();
    for (const path of paths) {
      if (this.mapped(path) !== undefined) continue;
      const [best] = this.matches(path, [...this.topNames.keys()]);
      if (best && !isDeeperFileOfSameName(best, layoutNames.get(path)!)) matches.set(path, best);
    }
    const roots = credibleRoots(paths, matches, layoutNames);

    const splitOne = (path: string): SplitPath | undefined => {
      const mapped = this.mapped(path);
      if (mapped !== undefined) {
        const tree = this.treeOf(mapped);
        const name = this.nameOf(mapped);
        return tree !== undefined && path.endsWith(`/${name}`) ? splitAt(path, name, tree, true) : undefined;
      }
      const match = matches.get(path);
      const inTree = match && roots.has(match.root) ? match : this.splitMissing(path, roots);
      if (inTree) return inTree;
      const layoutName = layoutNames.get(path)!;
      return staysInside(layoutName) ? splitAt(path, layoutName, undefined, false) : undefined;
    };
    const splits = new Map<string, SplitPath>();
    for (const path of paths) {
      const split = splitOne(path);
      if (split) splits.set(path, split);
    }
    foldNestedRoots(splits);
    return splits;
  }

  /** For a file that no tree has, such as a deleted one: where it would be, going by the files around it. */
  private splitMissing(path: string, roots: Map<string, string>): SplitPath | undefined {
    const tree = this.treeOf(path);
    if (tree !== undefined) return splitAt(path, below(tree, path)!, tree, false);
    if (staysInside(path)) return this.source === undefined ? undefined : splitAt(path, path, this.source, false);
    const root = innermostPrefix(path, roots);
    return root === undefined || root === '/'
      ? undefined
      : splitAt(path, path.slice(root.length), roots.get(root), false);
  }

  private placeSplit(recordedPaths: readonly string[], splits: Map<string, SplitPath>): Map<string, Placement> {
    const inTree = (local: string): Placement => ({ name: this.nameOf(local), path: local, inNamedTree: true });
    const placeOne = (path: string): Placement => {
      const mapped = this.mapped(path);
      if (mapped !== undefined) return inTree(mapped);
      const knownName = this.knownNames?.get(path);
      if (knownName !== undefined) return { name: knownName, path, inNamedTree: false };
      const split = splits.get(path);
      if (split && !this.foreignRoots.has(split.root)) {
        return split.tree ? inTree(join(split.tree, split.name)) : { name: split.name, path, inNamedTree: false };
      }
      return this.treeOf(path) === undefined ? { name: path, path, inNamedTree: false } : inTree(path);
    };
    return new Map(recordedPaths.map((path) => [path, placeOne(normalize(path))]));
  }

  /** True if most .c files are in what was named as the object tree, and most notes in the source tree. */
  private looksSwapped(placements: Placement[]): boolean {
    const { source, object } = this;
    if (source === undefined || object === undefined || realpathSync(source) === realpathSync(object)) return false;
    const countIn = (tree: string, paths: string[]): number =>
      paths.filter((path) => this.treeOf(path) === tree).length;
    const compiled = placements.map(({ path }) => path).filter((path) => path.endsWith('.c'));
    if (countIn(object, compiled) <= countIn(source, compiled)) return false;
    let notes = [...this.matchedNotes].map(({ local }) => local).filter((note) => this.treeOf(note) !== undefined);
    if (notes.length === 0) notes = [...new Set([source, object].flatMap(findNotes))];
    return countIn(source, notes) > countIn(object, notes);
  }
}

const sortedPaths = (paths: readonly string[]): string[] => [...new Set(paths.map((path) => normalize(path)))].sort();

/** Whether a path is relative, and does not leave the directory that it starts from. */
const staysInside = (path: string): boolean => !path.startsWith('/') && !path.startsWith('../');

function splitAt(path: string, name: string, tree: string | undefined, found: boolean): SplitPath {
  return { root: path.slice(0, path.length - name.length), name, tree, found };
}

/**
 * Whether a match by the tail of a path has found the wrong file. If a tree lacks tools/include/linux/list.h, the tail
 * matches include/linux/list.h; and drivers/gpu/x/lib/sort.c matches lib/sort.c in the same way.
 */
function isDeeperFileOfSameName({ name, tree }: SplitPath, layoutName: string): boolean {
  if (!isKernelDirectory(layoutName) || !layoutName.endsWith(`/${name}`)) return false;
  const outer = layoutName.slice(0, -name.length - 1);
  // The user may have named that very part of the kernel.
  if (tree!.endsWith(`/${outer}`)) return false;
  // A user's own directory may be called drivers too. It is the kernel's only if the tree has the next directory.
  const [top, subsystem] = outer.split('/');
  return subsystem === undefined ? top === 'tools' : isDirectory(join(tree!, top, subsystem));
}

/** Names the foreign files that a reader might expect to be the kernel's. */
function describeForeignFiles(splits: Map<string, SplitPath>, foreignRoots: Set<string>): string[] {
  if (foreignRoots.size === 0) return [];
  const uses = new Map<string, number>();
  for (const { name } of splits.values()) uses.set(name, (uses.get(name) ?? 0) + 1);
  const alike = [...splits].filter(
    ([, { root, name, found }]) => foreignRoots.has(root) && (found || uses.get(name)! > 1),
  );
  if (alike.length === 0) return [];
  const root = alike[0][1].root.slice(0, -1);
  return [
    `kept apart from other files whose paths end alike, as parts of an external module or a backport: ` +
      `${listSome(alike.map(([path]) => path))}. Say where the sources are with --map ${root}=DIR; ` +
      'if they are the kernel after all, DIR is the source tree.',
  ];
}

function parseMapping(text: string): { from: string; to: string } {
  const [, from, to] = /^([^=]+)=(.+)$/s.exec(text) ?? [];
  if (!from)
    throw new UsageError(
      `--map ${text} is not of the form OLD=NEW`,
      'Give the recorded directory, "=", and where it is now.',
    );
  return { from: normalize(from).replace(/(?<=.)\/$/, ''), to: checkedDirectory(to, '--map') };
}
