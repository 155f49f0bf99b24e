import { addToGroup, compareText } from '@kernel-cov/core';
import {
  compareRecorded,
  compareWithText,
  type FunctionStarts,
  indexWords,
  type FileMatch,
  type WordIndex,
} from './function-evidence.js';
import { isCoreHeader, isKernelDirectory } from './kernel-layout.js';
import { readModuleBuild } from './module-notes.js';
import type { NoteLocation } from './note-sources.js';
import { innermostPrefix } from './prefixes.js';
import { groupByRoot, isTreeItself, type SplitPath } from './roots.js';

/** All that is known of the recorded paths besides their spelling. None of it depends on the order of the inputs. */
export interface Evidence {
  /** The paths that look like no part of a kernel tree. */
  nonKernelPaths: readonly string[];
  notes: ReadonlySet<NoteLocation>;
  functionsOf(path: string): FunctionStarts;
  /** The text of a file that was found in a named tree. */
  textOf(file: SplitPath): string | undefined;
  /** Whether the user has said where this recorded directory is. */
  isMapped(root: string): boolean;
  isInNamedTree(directory: string): boolean;
}

/** A directory of the build machine below which recorded paths look like those of a kernel tree. */
interface Root {
  path: string;
  files: SplitPath[];
  /** The named tree that it was matched to. */
  tree: string | undefined;
  /** The names of all .c files below it, including those that are in no directory that a kernel has. */
  compiled: string[];
  hasCoreHeaders: boolean;
  /** It is the kernel tree beyond doubt. */
  isCertain: boolean;
}

export interface ForeignRoots {
  foreign: Set<string>;
  /** These contradict another root, but nothing shows which is the kernel. */
  doubtful: string[];
}

/** How many of a root's sources are read from the named tree, to compare their text with the recorded functions. */
const SAMPLE_SIZE = 50;

/**
 * Finds the roots that hold something other than the kernel, though their files have kernel-like names: external
 * modules and backports. Any other root is taken for one more place where the kernel was built.
 */
export function findForeignRoots(splits: Map<string, SplitPath>, evidence: Evidence): ForeignRoots {
  const roots = describeRoots(splits, evidence);
  if (roots.every((root) => root.isCertain)) return { foreign: new Set(), doubtful: [] };
  const foreign = findModules(roots, evidence);
  const others = roots.filter((root) => !foreign.has(root.path));
  const contradicting = others.length > 1 ? findContradictingRoots(others, evidence).map(({ path }) => path) : [];
  // With only tracefiles to go by, which root seems to be the kernel depends on which tracefiles are merged together.
  // So we keep no root apart then, and only warn.
  const canTellKernel =
    evidence.notes.size > 0 || others.some((root) => root.tree !== undefined || root.hasCoreHeaders);
  if (!canTellKernel) return { foreign, doubtful: contradicting };
  return { foreign: new Set([...foreign, ...contradicting]), doubtful: [] };
}

function describeRoots(splits: Map<string, SplitPath>, evidence: Evidence): Root[] {
  const roots = new Map<string, Root>();
  for (const [path, files] of groupByRoot(splits)) {
    const tree = files.find((file) => file.tree !== undefined)?.tree;
    const compiled = files.map(({ name }) => name).filter((name) => name.endsWith('.c'));
    const hasCoreHeaders = files.some(({ name }) => isCoreHeader(name));
    const isCertain = hasCoreHeaders || !path.startsWith('/') || isTreeItself(path, tree) || evidence.isMapped(path);
    roots.set(path, { path, files, tree, compiled, hasCoreHeaders, isCertain });
  }
  for (const path of evidence.nonKernelPaths.filter((path) => path.endsWith('.c'))) {
    const root = innermostPrefix(path, roots);
    if (root !== undefined) roots.get(root)!.compiled.push(path.slice(root.length));
  }
  return [...roots.values()];
}

/** The roots that are modules by the way they were built, or by their shape. */
function findModules(roots: Root[], evidence: Evidence): Set<string> {
  const paths = new Set(roots.map(({ path }) => path));
  const notes = new Map<string | undefined, NoteLocation[]>();
  for (const note of evidence.notes) addToGroup(notes, innermostPrefix(note.recorded, paths), note);
  const rootsByTree = new Map<string | undefined, Root[]>();
  for (const root of roots) if (isMostlyFound(root)) addToGroup(rootsByTree, root.tree, root);

  const isModule = (root: Root): boolean => {
    // If no other root could be the kernel, the user may have named the module's own directory as the tree.
    const hasRival =
      root.tree === undefined ? roots.length > 1 : (rootsByTree.get(root.tree) ?? []).some((each) => each !== root);
    const build = readModuleBuild(root.path, notes.get(root.path) ?? []);
    if (build && (hasRival || evidence.isInNamedTree(build.kernel))) return true;
    return roots.length > 1 && hasOnlyOwnSources(root);
  };
  return new Set(roots.filter((root) => !root.isCertain && isModule(root)).map(({ path }) => path));
}

const isMostlyFound = ({ files }: Root): boolean => files.filter(({ found }) => found).length * 2 >= files.length;

/** Whether the root has .c files, and none of them is in the named tree or in a directory that a kernel has. */
function hasOnlyOwnSources({ compiled, files }: Root): boolean {
  const isInTree = files.some(({ name, found }) => found && name.endsWith('.c'));
  return compiled.length > 0 && !isInTree && !compiled.some(isKernelDirectory);
}

/** How likely a root is to be the kernel. */
const RANK = { other: 0, fitsText: 1, certain: 2 };

/** Takes the likeliest root for the kernel, and returns those whose functions contradict it. */
function findContradictingRoots(roots: Root[], evidence: Evidence): Root[] {
  const textVerdicts = compareWithTrees(roots, evidence);
  const fitsText = (root: Root): boolean => {
    const verdicts = root.files.map((file) => textVerdicts.get(file));
    return count(verdicts, 'same') >= count(verdicts, 'moved') + count(verdicts, 'different');
  };
  const rankOf = (root: Root): number => {
    if (root.isCertain) return RANK.certain;
    return fitsText(root) ? RANK.fitsText : RANK.other;
  };
  const ranked = roots.map((root) => ({ root, rank: rankOf(root) }));
  ranked.sort(
    (a, b) => b.rank - a.rank || b.root.files.length - a.root.files.length || compareText(a.root.path, b.root.path),
  );

  const wholeKernels = roots.filter((root) => root.hasCoreHeaders);
  const kernelGaveOnlyHeaders = wholeKernels.length > 0 && wholeKernels.every((root) => root.compiled.length === 0);
  /** Of the roots accepted so far: a path for each name, and the trees whose text they fit. */
  const kernelPaths = new Map<string, string>();
  const fittedTrees = new Set<string | undefined>();

  const contradicts = (root: Root): boolean => {
    const recorded: FileMatch[] = [];
    const inText: (FileMatch | undefined)[] = [];
    for (const file of root.files) {
      const other = kernelPaths.get(file.name);
      if (other !== undefined) {
        recorded.push(
          compareRecorded(file.name, evidence.functionsOf(root.path + file.name), evidence.functionsOf(other)),
        );
      } else if (fittedTrees.has(file.tree)) {
        inText.push(textVerdicts.get(file));
      }
    }
    // If the kernel's root has only headers, the .c files that included them are elsewhere, and so are a module's.
    if (kernelGaveOnlyHeaders && root.compiled.length > 0 && !recorded.includes('same')) return true;
    const against = count(recorded, 'different') + count(inText, 'different') + count(inText, 'moved');
    const inFavour = count(recorded, 'same') + count(inText, 'same');
    // Moved functions mean another version of the kernel, or a backport. Another version would have core headers
    // if the first one has, and this root has none. So beside such a kernel, they count as signs of a backport.
    const moved = count(recorded, 'moved');
    return wholeKernels.length > 0 ? against + moved > inFavour : against > inFavour + moved;
  };

  const contradicting: Root[] = [];
  for (const { root, rank } of ranked) {
    if (!root.isCertain && contradicts(root)) {
      contradicting.push(root);
      continue;
    }
    for (const { name } of root.files) if (!kernelPaths.has(name)) kernelPaths.set(name, root.path + name);
    if (rank >= RANK.fitsText) fittedTrees.add(root.tree);
  }
  return contradicting;
}

function compareWithTrees(roots: Root[], evidence: Evidence): Map<SplitPath, FileMatch> {
  const verdicts = new Map<SplitPath, FileMatch>();
  const indexes = new Map<string, WordIndex | undefined>();
  for (const root of roots.filter(({ isCertain }) => !isCertain)) {
    for (const file of root.files.filter(({ found }) => found).slice(0, SAMPLE_SIZE)) {
      const functions = evidence.functionsOf(root.path + file.name);
      if (functions.size === 0) continue;
      const local = `${file.tree}/${file.name}`;
      if (!indexes.has(local)) {
        const text = evidence.textOf(file);
        indexes.set(local, text === undefined ? undefined : indexWords(text));
      }
      const words = indexes.get(local);
      if (words) verdicts.set(file, compareWithText(functions, words));
    }
  }
  return verdicts;
}

function count(verdicts: (FileMatch | undefined)[], wanted: FileMatch): number {
  return verdicts.filter((verdict) => verdict === wanted).length;
}
